//! Names for bound variables that hide no other variable and no definition.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Kind, Term};
use tabulam_syntax::Name;

/// In a larger body, finding out whether a variable is used would cost more than it is worth.
const WORTH_ASKING: u64 = 10_000;

/// The words that are printed for forms of the core.
pub(super) const PRIMITIVES: [&str; 7] =
    ["ref", "not", "compare", "raise", "failwith", "explode", "implode"];

const KEYWORDS: &str = "_ and as asr assert begin class constraint do done downto else end exception \
    external false for forall fun function functor if import in include inherit initializer land lazy \
    let lor lsl lsr lxor match method mod module mutable new nonrec object of open or private rec \
    refute sig struct then to true try type val virtual when where while with";

pub(super) struct Names {
    /// The text of each variable, the innermost last, and whether it is the cell of a mutable field.
    bound: Vec<(Name, bool)>,
    /// How many things in scope have each name.
    taken: FxHashMap<Name, usize>,
}

impl Names {
    pub(super) fn new(term: &Term, variables: &[Name]) -> Names {
        let own = PRIMITIVES.map(|name| (name.into(), 1));
        let mut names = Names { bound: Vec::new(), taken: own.into_iter().collect() };
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            if let Kind::Def(definition) = term.kind() {
                names.taken.insert(definition.name().clone(), 1);
            } else if !term.is_shared() || seen.insert(term.address()) {
                pending.extend(term.kind().children().map(|child| child.term));
            }
        }
        variables.iter().for_each(|name| names.bind_as(standalone(name)));
        names
    }

    fn entry(&self, index: u32) -> Option<&(Name, bool)> {
        self.bound.iter().rev().nth(index as usize)
    }

    pub(super) fn get(&self, index: u32) -> Name {
        self.entry(index).map_or("?".into(), |(name, _)| name.clone())
    }

    pub(super) fn is_field(&self, term: &Term) -> bool {
        matches!(term.kind(), Kind::Var(index) if self.entry(*index).is_some_and(|entry| entry.1))
    }

    /// Binds a variable under `wanted`, with a number after it if that is taken.
    pub(super) fn bind(&mut self, wanted: &str) -> Name {
        let stem = if is_variable(wanted) { wanted } else { "x" };
        let is_free = |name: &Name| self.taken.get(name).is_none_or(|count| *count == 0);
        // The depth is free almost always, so a long chain of binders is not searched from 1.
        let numbers = (1..10).chain(self.bound.len()..);
        let mut candidates =
            [stem.into()].into_iter().chain(numbers.map(|n| Name::from(format!("{stem}{n}"))));
        let name = candidates.find(is_free).expect("there is no end of numbers");
        self.bind_as(name.clone());
        name
    }

    /// As [`Names::bind`], but a variable with no name of its own is `_` if `body` does not use it.
    pub(super) fn bind_if_used(&mut self, wanted: &str, body: &Term, index: u32) -> Name {
        let is_used = match wanted {
            "_" | "x" if body.size() <= WORTH_ASKING => body.uses(index),
            wanted => wanted != "_",
        };
        if is_used {
            return self.bind(wanted);
        }
        self.bind_as("_".into());
        "_".into()
    }

    pub(super) fn bind_as(&mut self, name: Name) {
        self.bind_field(name, false);
    }

    pub(super) fn bind_field(&mut self, text: Name, mutable: bool) {
        *self.taken.entry(text.clone()).or_default() += 1;
        self.bound.push((text, mutable));
    }

    pub(super) fn unbind(&mut self, count: usize) {
        for (name, _) in self.bound.drain(self.bound.len() - count..) {
            self.taken.entry(name).and_modify(|count| *count -= 1);
        }
    }
}

/// Whether ML reads the text as one variable.
pub(super) fn is_variable(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_lowercase() || first == '_')
        && is_word(text)
        && KEYWORDS.split(' ').all(|keyword| keyword != text)
}

pub(super) fn is_word(text: &str) -> bool {
    text.chars().all(|own| own.is_ascii_alphanumeric() || "_'".contains(own))
}

/// A name as it is written on its own: an operator is in brackets.
pub(super) fn standalone(name: &str) -> Name {
    let module =
        name.find('.').filter(|_| name.starts_with(char::is_uppercase)).map_or(0, |dot| dot + 1);
    let (module, own) = name.split_at(module);
    let is_operator = own.starts_with(|first| "!$%&*+-/:<=>?@^|~".contains(first))
        || matches!(own, "mod" | "land" | "lor" | "lxor" | "lsl" | "lsr" | "asr" | "or");
    if is_operator { format!("{module}( {own} )").into() } else { name.into() }
}
