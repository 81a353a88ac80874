//! Prints the annotated term of a step, in source syntax and with no name standing for two things.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt;

use rustc_hash::FxHashSet;
use tabulam_syntax::{Name, Precedence, deep, excerpt};
use tabulam_untyped::derivation::presentation::{shares, unused_name};

use super::{Derivation, Entry, Rule};
use crate::types::Names;
use crate::{Type, TypeKind};

/// A printer that follows a walk over a verified derivation, in and out of binders.
pub(super) struct Printer<'a> {
    derivation: &'a Derivation,
    /// The aliases in use, each after those that it mentions.
    pub(super) aliases: Vec<&'a Type>,
    /// The defined names by the step for their bodies, so each comes after those that it mentions.
    pub(super) definitions: BTreeSet<(usize, &'a Name)>,
    /// The number of nodes in the term of each step.
    sizes: Vec<u64>,
    types: Names,
    /// The term variables in scope, outermost first.
    variables: Vec<Name>,
    taken: FxHashSet<Name>,
    /// The levels of the term variables that have been printed.
    pub(super) printed: BTreeSet<usize>,
}

/// Where a term stands, from the place that takes anything to the one that takes only atoms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    Free,
    /// An operand of such an operator: `false` where it chains, and `true` where it does not.
    Operand(Precedence, bool),
    Function,
    Argument,
}

/// How many bytes of an annotation an abridged term shows.
const ABRIDGED_TYPE: usize = 48;

impl<'a> Printer<'a> {
    pub(super) fn new(derivation: &'a Derivation) -> Printer<'a> {
        let (mut sizes, mut definitions) = (Vec::<u64>::new(), BTreeSet::new());
        let (mut aliases, mut seen) = (Vec::new(), FxHashSet::default());
        let mut types: Vec<&Type> = derivation.entries.iter().flat_map(|entry| &entry.ty).collect();
        for step in &derivation.steps {
            let mut subterms = &step.premises[..];
            match &step.rule {
                Rule::Def(name) => {
                    definitions.insert((subterms[0], name));
                    subterms = &[];
                }
                Rule::TypeApp(argument) => types.push(argument),
                _ => {}
            }
            types.push(&step.ty);
            sizes.push(subterms.iter().map(|&premise| sizes[premise]).fold(1, u64::saturating_add));
        }
        types.into_iter().for_each(|ty| collect_aliases(ty, &mut seen, &mut aliases));
        Printer {
            derivation,
            types: Names::new([].iter(), &aliases),
            taken: definitions.iter().map(|&(_, name)| name.clone()).collect(),
            aliases,
            definitions,
            sizes,
            variables: Vec::new(),
            printed: BTreeSet::new(),
        }
    }

    /// The entry that the context of a binder's body adds.
    pub(super) fn entry(&self, body: usize) -> &'a Entry {
        let context = self.derivation.steps[body].context;
        &self.derivation.entries[context.expect("the kernel saw the entry")]
    }

    /// Runs `inside` with `entry` in scope, and tells it the name that the entry has there.
    pub(super) fn under<T>(
        &mut self,
        entry: &Entry,
        inside: impl FnOnce(&mut Self, Name) -> T,
    ) -> T {
        if entry.ty.is_none() {
            let name = self.types.enter(&entry.name);
            let result = inside(self, name);
            self.types.leave();
            return result;
        }
        let name = unused_name(&entry.name, &mut self.taken);
        self.variables.push(name.clone());
        let result = inside(self, name);
        self.variables.pop().map(|name| self.taken.remove(&name));
        result
    }

    /// The start of what `write` writes.
    pub(super) fn text(
        &mut self,
        limit: usize,
        write: impl Fn(&mut Self, &mut fmt::Formatter<'_>) -> fmt::Result,
    ) -> String {
        let printer = RefCell::new(self);
        excerpt(fmt::from_fn(|f| write(&mut printer.borrow_mut(), f)), limit)
    }

    pub(super) fn ty(&mut self, ty: &Type, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.types.write(ty, f)
    }

    /// The term of `step`: whole, or with `...` for enough of its parts that `nodes` are left.
    pub(super) fn term(
        &mut self,
        step: usize,
        nodes: Option<u64>,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        self.placed((step, nodes), Position::Free, f)
    }

    fn placed(
        &mut self,
        (step, nodes): Part,
        position: Position,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let super::Step { rule, premises, .. } = &self.derivation.steps[step];
        let subterms = if let Rule::Def(_) = rule { &[] } else { &premises[..] };
        let sizes: Vec<u64> = subterms.iter().map(|&premise| self.sizes[premise]).collect();
        let shares = match nodes.map(|nodes| shares(nodes, &sizes)) {
            None => vec![None; sizes.len()],
            Some(Some(shares)) => shares.into_iter().map(Some).collect(),
            Some(None) => return f.write_str("..."),
        };
        let parts: Vec<Part> = subterms.iter().copied().zip(shares).collect();
        let bracketed = position
            > match rule {
                Rule::Num(_) | Rule::Var(_) | Rule::Def(_) => Position::Argument,
                Rule::App | Rule::TypeApp(_) => Position::Function,
                Rule::Prim(op) => Position::Operand(op.precedence(), false),
                Rule::Lam | Rule::If | Rule::Let | Rule::TypeLam | Rule::Fix => Position::Free,
            };
        f.write_str(if bracketed { "(" } else { "" })?;
        deep(|| self.bare(rule, &parts, f))?;
        f.write_str(if bracketed { ")" } else { "" })
    }

    fn bare(&mut self, rule: &Rule, parts: &[Part], f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match rule {
            Rule::Num(number) => write!(f, "{number}"),
            Rule::Def(name) => f.write_str(name),
            Rule::Var(index) => {
                let level = self.variables.len() - 1 - *index as usize;
                self.printed.insert(level);
                f.write_str(&self.variables[level])
            }
            Rule::Lam => self.binder("\\", parts[0], f),
            Rule::Fix => self.binder("fix ", parts[0], f),
            Rule::TypeLam => self.binder("/\\", parts[0], f),
            Rule::App => {
                self.placed(parts[0], Position::Function, f)?;
                self.after(" ", parts[1], Position::Argument, f)
            }
            Rule::TypeApp(argument) => {
                self.placed(parts[0], Position::Function, f)?;
                self.annotation([" [", "]"], argument, parts[0], f)
            }
            Rule::Prim(op) => {
                let precedence = op.precedence();
                let left = Position::Operand(precedence, precedence == Precedence::Comparison);
                self.placed(parts[0], left, f)?;
                self.after(&format!(" {op} "), parts[1], Position::Operand(precedence, true), f)
            }
            Rule::If => {
                let mut branches = ["if ", " then ", " else "].into_iter().zip(parts);
                branches.try_for_each(|(word, &part)| self.after(word, part, Position::Free, f))
            }
            Rule::Let => {
                let entry = self.entry(parts[1].0);
                let name = self.under(entry, |_, name| name);
                self.after(&format!("let {name} = "), parts[0], Position::Free, f)?;
                self.under(entry, |printer, _| printer.after(" in ", parts[1], Position::Free, f))
            }
        }
    }

    fn binder(&mut self, keyword: &str, body: Part, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = self.entry(body.0);
        self.under(entry, |printer, name| {
            write!(f, "{keyword}{name}")?;
            if let Some(ty) = &entry.ty {
                let quantified = ty.alias().is_none() && matches!(ty.kind(), TypeKind::Forall(..));
                printer.annotation(
                    if quantified { [":(", ")"] } else { [":", ""] },
                    ty,
                    body,
                    f,
                )?;
            }
            printer.after(". ", body, Position::Free, f)
        })
    }

    /// A type in a term, which is abridged if the part beside it is.
    fn annotation(
        &mut self,
        [open, close]: [&str; 2],
        ty: &Type,
        (_, nodes): Part,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        f.write_str(open)?;
        match nodes {
            Some(_) => f.write_str(&self.text(ABRIDGED_TYPE, |printer, f| printer.ty(ty, f)))?,
            None => self.ty(ty, f)?,
        }
        f.write_str(close)
    }

    fn after(
        &mut self,
        text: &str,
        part: Part,
        position: Position,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        f.write_str(text)?;
        self.placed(part, position, f)
    }
}

/// A step, and how many nodes of its term to show, if not all.
type Part = (usize, Option<u64>);

fn collect_aliases<'a>(ty: &'a Type, seen: &mut FxHashSet<usize>, aliases: &mut Vec<&'a Type>) {
    if !seen.insert(ty.address()) {
        return;
    }
    deep(|| match ty.kind() {
        TypeKind::Nat | TypeKind::Var(_) => {}
        TypeKind::Arrow(a, b) => {
            [a, b].into_iter().for_each(|ty| collect_aliases(ty, seen, aliases))
        }
        TypeKind::Forall(_, body) => collect_aliases(body, seen, aliases),
    });
    aliases.extend(ty.alias().map(|_| ty));
}
