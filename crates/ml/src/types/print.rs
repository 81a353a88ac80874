//! Types as OCaml writes them.

use std::fmt;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::{Name, deep, excerpt};

use super::{Head, Scheme, SchemeNode, WeakId};

/// A type with sharing can be far too long to write out, so it is cut off here.
const LONGEST: usize = 10_000;

/// Names for the variables of types that are shown together. The user's own come first.
#[derive(Default)]
pub(crate) struct Names {
    given: FxHashMap<usize, Name>,
    taken: FxHashSet<Name>,
    invented: usize,
    weak: IndexSet<WeakId>,
    /// Whether an alias is written as what it stands for.
    expands: bool,
}

/// What may stand bare in a place, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Arrow,
    Tuple,
    Atom,
}

impl Names {
    pub(crate) fn new<'s>(schemes: impl IntoIterator<Item = &'s Scheme>) -> Names {
        let mut names = Names::default();
        for shape in schemes.into_iter().flat_map(Scheme::shapes) {
            match shape {
                SchemeNode::Var(index, Some(name)) if names.taken.insert(name.clone()) => {
                    names.given.insert(*index, name.clone());
                }
                SchemeNode::Apply(Head::Rigid(name), _) => drop(names.taken.insert(name.clone())),
                _ => {}
            }
        }
        names
    }

    pub(crate) fn show(&mut self, scheme: &Scheme, longest: usize) -> String {
        let (names, shapes) = (std::cell::RefCell::new(self), scheme.shapes());
        let root = shapes.len() as u32 - 1;
        excerpt(fmt::from_fn(|f| names.borrow_mut().write(shapes, root, Level::Arrow, f)), longest)
    }

    fn variable(&mut self, index: usize) -> &Name {
        self.given.entry(index).or_insert_with(|| {
            loop {
                let (round, letter) =
                    (self.invented / 26, char::from(b'a' + (self.invented % 26) as u8));
                self.invented += 1;
                let name = if round == 0 { letter.to_string() } else { format!("{letter}{round}") };
                if !self.taken.contains(name.as_str()) {
                    return name.into();
                }
            }
        })
    }

    fn write(
        &mut self,
        shapes: &[SchemeNode],
        at: u32,
        place: Level,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let (head, children) = match &shapes[at as usize] {
            SchemeNode::Var(index, _) => return write!(f, "'{}", self.variable(*index)),
            SchemeNode::Weak(id) => return write!(f, "'_weak{}", self.weak.insert_full(*id).0 + 1),
            SchemeNode::Apply(Head::Rigid(name), _) => return write!(f, "'{name}"),
            SchemeNode::Apply(Head::Alias(_), inner) if self.expands => {
                return deep(|| self.write(shapes, inner[0], place, f));
            }
            SchemeNode::Apply(Head::Alias(name), _) => return f.write_str(name),
            SchemeNode::Apply(head, children) => (head, children),
        };
        let (separator, bracketed, inner) = match head {
            Head::Arrow => (" -> ", place > Level::Arrow, Level::Tuple),
            Head::Tuple => (" * ", place > Level::Tuple, Level::Atom),
            _ if children.len() > 1 => (", ", true, Level::Arrow),
            _ => ("", false, Level::Atom),
        };
        f.write_str(if bracketed { "(" } else { "" })?;
        for (position, child) in children.iter().enumerate() {
            f.write_str(if position > 0 { separator } else { "" })?;
            let place = if *head == Head::Arrow && position == 1 { Level::Arrow } else { inner };
            deep(|| self.write(shapes, *child, place, f))?;
        }
        f.write_str(if bracketed { ")" } else { "" })?;
        match head {
            Head::Data(decl) if children.is_empty() => f.write_str(&decl.name),
            Head::Data(decl) => write!(f, " {}", decl.name),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names = Names { expands: f.alternate(), ..Names::new([self]) };
        f.write_str(&names.show(self, LONGEST))
    }
}
