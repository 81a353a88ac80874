//! Reads a derivation off what the type checker found.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::{Digest, Module, ModuleItem, Name, Namespace, Resolved, Site, deep};
use tabulam_untyped::derivation::presentation::unused_name;

use super::{Context, Derivation, Entry, Rule, Step};
use crate::Type;
use crate::core::{Subject, Term, TermId};
use crate::typing::{Typed, type_item};

impl Derivation {
    /// Derives the typing of a definition, a bare term or a claim `e : T` of a `.sf` module.
    /// There is none if the item, or a definition that it reaches, has an error.
    pub fn of(module: &Module, item: &ModuleItem) -> Option<Derivation> {
        let mut builder = Builder::default();
        let sound = !matches!(item.resolved(), Resolved::Broken)
            && item.syntax().relating().is_none()
            && module.unbound(item).is_empty();
        let conclusion = sound.then(|| builder.item(module, item, None)).flatten()?;
        conclusion.definition.map(|_| builder.derivation)
    }
}

#[derive(Default)]
struct Builder {
    derivation: Derivation,
    done: FxHashMap<Digest, Done>,
    /// A REPL can define a name twice, and a derivation must not.
    defined: FxHashSet<Name>,
}

/// An item that has been typed.
#[derive(Clone)]
struct Done {
    ty: Type,
    /// The name to use for it, and the step for its term. An alias has none.
    definition: Option<(Name, usize)>,
}

/// The item whose steps are being added.
struct Current<'a> {
    typed: Typed,
    owner: Option<&'a Name>,
    definitions: FxHashMap<&'a Name, (Name, usize)>,
}

impl Builder {
    fn item(&mut self, module: &Module, item: &ModuleItem, owner: Option<&Name>) -> Option<Done> {
        let (mut outside, mut definitions) = (Vec::new(), FxHashMap::default());
        for (namespace, name, digest) in item.definitions_used() {
            if !self.done.contains_key(digest) {
                let (module, item) = module.lookup(namespace, name)?;
                let done = deep(|| self.item(module, item, Some(name)))?;
                self.done.insert(*digest, done);
            }
            let Done { ty, definition } = self.done[digest].clone();
            definitions
                .extend(definition.filter(|_| namespace == Namespace::Term).map(|d| (name, d)));
            outside.push((namespace, name.clone(), Some(ty)));
        }
        let typed = type_item(&Subject { item: item.syntax().clone(), outside });
        let ty = typed.typing.ty.clone().filter(|_| typed.typing.errors.is_empty())?;
        let Some(root) = typed.root else {
            // A derivation names closed types only, so an alias with parameters is spelled out.
            let ty = if ty.arguments().is_empty() { ty } else { ty.unaliased() };
            return Some(Done { ty, definition: None });
        };
        let step = self.step(&Current { typed, owner, definitions }, root, None)?;
        // The stated type is equal to the one found, and spelled as the user did.
        self.derivation.steps[step].ty = ty.clone();
        let name = owner.map(|name| unused_name(name, &mut self.defined)).unwrap_or_default();
        Some(Done { ty, definition: Some((name, step)) })
    }

    fn step(&mut self, item: &Current, id: TermId, context: Context) -> Option<usize> {
        let Typed { core, types, .. } = &item.typed;
        let (rule, here, bound) = match &core[id] {
            Term::Num(number) => (Rule::Num(number.clone()), vec![], None),
            Term::Var(index) => (Rule::Var(*index), vec![], None),
            Term::Def(name, _) => (Rule::Def(item.definitions.get(name)?.0.clone()), vec![], None),
            Term::App(function, argument) => (Rule::App, vec![function, argument], None),
            Term::Prim(op, left, right) => (Rule::Prim(*op), vec![left, right], None),
            Term::If(condition, yes, no) => (Rule::If, vec![condition, yes, no], None),
            Term::TypeApp(function, ty) => {
                (Rule::TypeApp(ty.as_ref()?.ty.clone()), vec![function], None)
            }
            Term::Lam(x, ty, body) => (Rule::Lam, vec![], Some((x, Some(&ty.as_ref()?.ty), body))),
            Term::Fix(f, ty, body) => (Rule::Fix, vec![], Some((f, Some(&ty.as_ref()?.ty), body))),
            Term::Let(x, _, value, body) => {
                (Rule::Let, vec![value], Some((x, Some(types.get(value)?), body)))
            }
            Term::TypeLam(a, body) => (Rule::TypeLam, vec![], Some((a, None, body))),
        };
        let mut premises = Vec::new();
        if let Term::Def(name, _) = &core[id] {
            premises.push(item.definitions.get(name)?.1);
        }
        for &subterm in here {
            premises.push(deep(|| self.step(item, subterm, context))?);
        }
        if let Some((ident, ty, &body)) = bound {
            let entries = &mut self.derivation.entries;
            entries.push(Entry { outer: context, name: ident.name.clone(), ty: ty.cloned() });
            let inner = Some(entries.len() - 1);
            premises.push(deep(|| self.step(item, body, inner))?);
        }
        let (ty, site) = (types.get(&id)?.clone(), Some(Site::within(item.owner, core.origin(id))));
        self.derivation.steps.push(Step { rule, context, ty, premises, site });
        Some(self.derivation.steps.len() - 1)
    }
}
