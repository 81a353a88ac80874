//! An example of a value that a match has no case for.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_ml_syntax::ast::Constant;
use tabulam_syntax::{deep, excerpt};

use super::{Branch, Part, Plan, Step, Test};
use crate::types::Sort;

/// The test that each part passes on some path, with the parts that this lays open.
type TestsPassed<'p> = FxHashMap<Part, (Test, &'p [Part])>;

impl Plan {
    /// A pattern for values that no case takes, if there are some for sure.
    pub(crate) fn missing_case(&self) -> Option<String> {
        let mut fails = Vec::new();
        for step in &self.steps {
            fails.push(*step == Step::Fail || step.next().into_iter().any(|next| fails[next]));
        }
        let (mut path, mut at) = (TestsPassed::default(), self.first);
        while self.exact && fails[at] {
            at = match &self.steps[at] {
                Step::Fail | Step::Body(_) => {
                    return Some(excerpt(
                        fmt::from_fn(|f| write(&path, Some(0), Tightness::Free, f)),
                        200,
                    ));
                }
                Step::Bind(_, next) | Step::Guard(_, _, next) => *next,
                Step::Switch(part, branches, Some(default)) if fails[*default] => {
                    path.extend(untested(branches).map(|test| (*part, (test, &[][..]))));
                    *default
                }
                Step::Switch(part, branches, _) => {
                    let branch = branches.iter().find(|branch| fails[branch.next])?;
                    path.insert(*part, (branch.test.clone(), &branch.parts));
                    branch.next
                }
            };
        }
        None
    }
}

/// A test of the same type that none of the branches makes.
fn untested(branches: &[Branch]) -> Option<Test> {
    let tested: FxHashSet<&Test> = branches.iter().map(|branch| &branch.test).collect();
    let mut candidates = (0..=branches.len()).filter_map(|n| match &branches[0].test {
        Test::Constant(Constant::Int(_)) => Some(Test::Constant(Constant::Int(n.into()))),
        Test::Constant(Constant::Char(_)) => Some(Test::Constant(Constant::Char((n + 97) as u8))),
        Test::Constant(Constant::String(_)) => {
            Some(Test::Constant(Constant::String(vec![b'*'; n])))
        }
        Test::Constructor(decl, _) if decl.sort == Sort::Variant => {
            (n < decl.members.len()).then(|| Test::Constructor(decl.clone(), n))
        }
        _ => None,
    });
    candidates.find(|test| !tested.contains(test))
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Free,
    BeforeCons,
    Argument,
}

fn write(
    path: &TestsPassed<'_>,
    part: Option<Part>,
    place: Tightness,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let Some((test, parts)) = part.and_then(|part| path.get(&part)) else {
        return f.write_str("_");
    };
    let inner = |index: usize, place| {
        fmt::from_fn(move |f| deep(|| write(path, parts.get(index).copied(), place, f)))
    };
    let tuple = |length: usize| {
        fmt::from_fn(move |f| {
            write!(f, "({}", inner(0, Tightness::Free))?;
            (1..length).try_for_each(|index| write!(f, ", {}", inner(index, Tightness::Free)))?;
            f.write_str(")")
        })
    };
    match test {
        Test::Constant(Constant::Int(number)) => write!(f, "{number}"),
        Test::Constant(Constant::Char(code)) => write!(f, "'{}'", code.escape_ascii()),
        Test::Constant(Constant::String(bytes)) => write!(f, "\"{}\"", bytes.escape_ascii()),
        Test::Tuple(length) => write!(f, "{}", tuple(*length)),
        Test::Record(decl) => {
            for (index, field) in decl.members.iter().enumerate() {
                let before = if index == 0 { "{" } else { "; " };
                write!(f, "{before}{} = {}", field.name, inner(index, Tightness::Free))?;
            }
            f.write_str("}")
        }
        Test::Constructor(decl, index) => {
            let (name, arity) = (&decl.members[*index].name, decl.members[*index].types.len());
            let loosest = if name == "::" { Tightness::Free } else { Tightness::BeforeCons };
            let (open, close) = if place > loosest { ("(", ")") } else { ("", "") };
            match arity {
                0 => f.write_str(name),
                1 => write!(f, "{open}{name} {}{close}", inner(0, Tightness::Argument)),
                _ if name == "::" => {
                    write!(
                        f,
                        "{open}{} :: {}{close}",
                        inner(0, Tightness::BeforeCons),
                        inner(1, Tightness::Free)
                    )
                }
                _ => write!(f, "{open}{name} {}{close}", tuple(arity)),
            }
        }
    }
}
