//! Reads a derivation off what the type checker found.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::{Digest, Module, ModuleItem, Name, Namespace, Resolved, Site, deep};
use tabulam_untyped::derivation::presentation::unused_name;

use super::{ContextEntry, ContextId, Derivation, TypingRule, TypingStep};
use crate::Type;
use crate::core::{CoreTerm, Subject, TermId};
use crate::typing::{Typed, type_item};

impl Derivation {
    /// Derives the typing of a definition, a bare term or a claim `e : T` of a `.sf` module.
    /// There is none if the item, or a definition that it reaches, has an error.
    pub fn of(module: &Module, item: &ModuleItem) -> Option<Derivation> {
        let mut builder = DerivationBuilder::default();
        let sound = !matches!(item.resolved(), Resolved::Broken)
            && item.syntax().relating().is_none()
            && module.unbound(item).is_empty();
        let conclusion = sound.then(|| builder.item(module, item, None)).flatten()?;
        conclusion.definition.map(|_| builder.derivation)
    }
}

#[derive(Default)]
struct DerivationBuilder {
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

impl DerivationBuilder {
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

    fn step(&mut self, item: &Current, id: TermId, context: ContextId) -> Option<usize> {
        let Typed { core, types, .. } = &item.typed;
        let (rule, here, bound) = match &core[id] {
            CoreTerm::Num(number) => (TypingRule::Num(number.clone()), vec![], None),
            CoreTerm::Var(index) => (TypingRule::Var(*index), vec![], None),
            CoreTerm::Def(name, _) => {
                (TypingRule::Def(item.definitions.get(name)?.0.clone()), vec![], None)
            }
            CoreTerm::App(function, argument) => (TypingRule::App, vec![function, argument], None),
            CoreTerm::Prim(op, left, right) => (TypingRule::Prim(*op), vec![left, right], None),
            CoreTerm::If(condition, yes, no) => (TypingRule::If, vec![condition, yes, no], None),
            CoreTerm::TypeApp(function, ty) => {
                (TypingRule::TypeApp(ty.as_ref()?.ty.clone()), vec![function], None)
            }
            CoreTerm::Lam(x, ty, body) => {
                (TypingRule::Lam, vec![], Some((x, Some(&ty.as_ref()?.ty), body)))
            }
            CoreTerm::Fix(f, ty, body) => {
                (TypingRule::Fix, vec![], Some((f, Some(&ty.as_ref()?.ty), body)))
            }
            CoreTerm::Let(x, _, value, body) => {
                (TypingRule::Let, vec![value], Some((x, Some(types.get(value)?), body)))
            }
            CoreTerm::TypeLam(a, body) => (TypingRule::TypeLam, vec![], Some((a, None, body))),
        };
        let mut premises = Vec::new();
        if let CoreTerm::Def(name, _) = &core[id] {
            premises.push(item.definitions.get(name)?.1);
        }
        for &subterm in here {
            premises.push(deep(|| self.step(item, subterm, context))?);
        }
        if let Some((ident, ty, &body)) = bound {
            let entries = &mut self.derivation.entries;
            entries.push(ContextEntry {
                outer: context,
                name: ident.name.clone(),
                ty: ty.cloned(),
            });
            let inner = Some(entries.len() - 1);
            premises.push(deep(|| self.step(item, body, inner))?);
        }
        let (ty, site) = (types.get(&id)?.clone(), Some(Site::within(item.owner, core.origin(id))));
        self.derivation.steps.push(TypingStep { rule, context, ty, premises, site });
        Some(self.derivation.steps.len() - 1)
    }
}
