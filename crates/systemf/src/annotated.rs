//! Terms with their types, which follow the reduction of the erased term step by step.
//!
//! Types decide nothing about reduction, so there is one stepper, on erased terms. An annotated term
//! has the same shape, and is told where each step was made and by which rule.

mod print;
mod tree;

use std::fmt;

use rustc_hash::FxHashMap;
use tabulam_syntax::ast::ItemKind;
use tabulam_syntax::{Digest, Kind, Module, ModuleItem, Name, Namespace, Resolved, Term, deep};
use tabulam_untyped::reduce::Rule;
use tabulam_untyped::{Budget, Meter};

use self::tree::{Tree, TreeLabel};
use crate::Type;
use crate::core::{Elaborator, Subject};
use crate::typing::type_item;

/// A term of more nodes is not followed: no one would read it.
const MOST_NODES: u64 = 4_096;

/// How many nodes of types one step may build.
const TYPE_STEPS: u64 = 100_000;

/// A term of a module, with its annotations.
///
/// ```
/// use tabulam_syntax::{Language, Module};
/// use tabulam_systemf::{Annotated, DIALECT};
/// use tabulam_untyped::reduce::{Order, Step, Stepper};
/// use tabulam_untyped::{Budget, Meter};
///
/// let module = Module::read(r"(/\a. \x:a. x) [nat]", Language::SystemF, &[]);
/// let mut term = Annotated::of(&module, &module.items()[0]).unwrap();
/// let (stepper, meter) = (Stepper::new(Order::CallByValue, DIALECT), &mut Meter::new(Budget::default()));
/// let Ok((Step::Reduces(rule, erased), path)) = stepper.step(module.last_term().unwrap(), meter) else {
///     panic!()
/// };
/// term = term.follow(&rule, &path, &erased).unwrap();
/// assert_eq!(term.to_string(), r"\x:nat. x");
/// assert_eq!(term.substitution(), Some("a := nat"));
/// ```
pub struct Annotated<'a> {
    module: &'a Module,
    tree: Tree,
    /// The type of each alias that has been met.
    aliases: FxHashMap<Digest, Option<Type>>,
    substitution: Option<String>,
}

impl<'a> Annotated<'a> {
    /// The bare term `item`, unless it is too large to be read.
    pub fn of(module: &'a Module, item: &ModuleItem) -> Option<Annotated<'a>> {
        let Resolved::Term(open) = item.resolved() else { return None };
        let mut aliases = FxHashMap::default();
        let tree = (open.term.size() <= MOST_NODES).then(|| read(module, item, &mut aliases))??;
        Some(Annotated { module, tree, aliases, substitution: None })
    }

    /// The term after a step by `rule` at `path`, which turned the erased term into `erased`. There
    /// is none if it grows too large to be read, or if the step needs a type that is not written.
    pub fn follow(mut self, rule: &Rule, path: &[usize], erased: &Term) -> Option<Annotated<'a>> {
        if erased.size() > MOST_NODES {
            return None;
        }
        let meter = &mut Meter::new(Budget::default().with_steps(TYPE_STEPS));
        let redex = self.tree.at(path)?;
        let part = |path: &[usize]| redex.at(path);
        self.substitution = None;
        let reduct = match (rule, &redex.label) {
            (Rule::Beta, _) => part(&[0, 0])?.instantiate(part(&[1])?, meter).ok()?,
            (Rule::Fix, _) => {
                let unrolled = part(&[0, 0])?.instantiate(part(&[0])?, meter).ok()?;
                Tree { label: TreeLabel::App, parts: vec![unrolled, part(&[1])?.clone()] }
            }
            // The variable does not occur, so what takes its place does not matter.
            (Rule::Eta, _) => part(&[0, 0])?.instantiate(part(&[0, 1])?, meter).ok()?,
            (Rule::IfTrue, _) => part(&[1])?.clone(),
            (Rule::IfFalse, _) => part(&[2])?.clone(),
            (Rule::Delta(_), _) => {
                let result =
                    path.iter().try_fold(erased, |term, &at| term.kind().children().nth(at));
                let Kind::Num(number) = result?.kind() else { return None };
                Tree { label: TreeLabel::Num(number.clone()), parts: Vec::new() }
            }
            (Rule::Unfold(name), _) => {
                let (_, definition) = self.module.lookup(Namespace::Term, name)?;
                read(self.module, definition, &mut self.aliases)?
            }
            (Rule::Instantiate, TreeLabel::TypeApp(Some(ty))) => {
                self.substitution = print::substitution(&self.tree, path);
                part(&[0, 0])?.instantiate_type(ty, meter).ok()?
            }
            _ => return None,
        };
        *self.tree.at_mut(path)? = reduct;
        Some(self)
    }

    /// What the last step put for a type variable, such as `a := nat`.
    pub fn substitution(&self) -> Option<&str> {
        self.substitution.as_deref()
    }

    /// Prints the term with `marks` around the subterm that `path` leads to.
    pub fn marked<'s>(
        &'s self,
        path: &'s [usize],
        marks: &'static [&'static str; 2],
    ) -> impl fmt::Display + 's {
        fmt::from_fn(move |f| print::write(&self.tree, Some(path), marks, f))
    }
}

impl fmt::Display for Annotated<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        print::write(&self.tree, None, &["", ""], f)
    }
}

/// The term of a definition or of a bare term.
fn read(
    module: &Module,
    item: &ModuleItem,
    aliases: &mut FxHashMap<Digest, Option<Type>>,
) -> Option<Tree> {
    let root = match &item.syntax().kind {
        ItemKind::Def(binding) => binding.value,
        ItemKind::Term(term) => *term,
        _ => return None,
    };
    let subject = with_aliases(module, item, aliases);
    let mut elaborator =
        Elaborator::new(&subject, Meter::new(Budget::default().with_steps(TYPE_STEPS)));
    let root = elaborator.term(root);
    elaborator.too_large.is_none().then(|| Tree::of(&elaborator.core, root))
}

/// The item with the aliases that it uses. The types of its definitions are not needed.
pub(crate) fn with_aliases(
    module: &Module,
    item: &ModuleItem,
    aliases: &mut FxHashMap<Digest, Option<Type>>,
) -> Subject {
    let mut alias = |name: &Name, digest: &Digest| {
        if !aliases.contains_key(digest) {
            let (_, alias) = module.lookup(Namespace::Type, name)?;
            let ty = deep(|| type_item(&with_aliases(module, alias, aliases)).typing.ty);
            aliases.insert(*digest, ty);
        }
        aliases[digest].clone()
    };
    let used = item.definitions_used().filter(|(namespace, ..)| *namespace == Namespace::Type);
    let outside =
        used.map(|(namespace, name, digest)| (namespace, name.clone(), alias(name, digest)));
    Subject { item: item.syntax().clone(), outside: outside.collect() }
}
