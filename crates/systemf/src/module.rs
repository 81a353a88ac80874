//! Types a whole file, one item after another.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tabulam_evidence::relation::Certificate;
use tabulam_syntax::{
    Diagnostic, Digest, Language, Module, ModuleItem, Name, Proposition, Resolved,
};
use tabulam_untyped::{Meter, Outcome, Reason, Settings, Verdict};

use crate::check::TypableClaim;
use crate::core::Subject;
use crate::typing::{TypeError, Typing, type_item};
use crate::{ComparisonTypes, Type};

/// The types of a module's definitions. Methods take the module that it was made from.
#[derive(Debug, Default)]
pub struct ModuleTypes {
    /// The definitions of the module, and those from outside that it uses.
    signatures: FxHashMap<Digest, Signature>,
    /// The well-typed comparisons with labels, and those from outside that it uses as lemmas.
    lemmas: FxHashMap<Digest, Arc<ComparisonTypes>>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Debug, Default)]
struct Signature {
    ty: Option<Type>,
    /// A definition that is ill typed: this one, or one that it reaches.
    ill_typed: Option<Name>,
}

impl ModuleTypes {
    /// Types `module` and its imports, with no database.
    pub fn of(module: &Module) -> ModuleTypes {
        let mut imports: Vec<ModuleTypes> = Vec::new();
        let build = |module: &Module, imports: &[ModuleTypes]| {
            ModuleTypes::build(module, &imports.iter().collect::<Vec<_>>(), |subject| {
                type_item(&subject).typing
            })
        };
        for import in module.imports() {
            imports.push(build(import, &imports));
        }
        build(module, &imports)
    }

    /// The type errors of the module's own definitions, in order.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The type of the definition or bare term at `index`, or the type that an alias there names,
    /// in which its parameters are free.
    ///
    /// The list of errors is empty if the fault lies in a definition that the item uses.
    pub fn type_of(&self, module: &Module, index: usize) -> Result<Type, Vec<Diagnostic>> {
        self.type_with(module, index, |subject| type_item(&subject).typing)
    }

    /// Decides the claim at `index`.
    pub fn check(&self, module: &Module, index: usize, meter: &mut Meter<'_>) -> Outcome {
        match self.claim(&module.items()[index]) {
            Ok(claim) => decide(&claim, meter),
            Err(outcome) => outcome,
        }
    }

    /// Decides the claim at `index` as if it said `refute` for `assert`, or the reverse.
    pub fn check_negation(&self, module: &Module, index: usize, meter: &mut Meter<'_>) -> Outcome {
        match self.claim(&module.items()[index]) {
            Ok(own) => decide(&TypableClaim { claim: own.claim.negated().into(), ..own }, meter),
            Err(outcome) => outcome,
        }
    }

    /// A proof of the relation that the claim at `index` asserts or refutes, if one is found.
    #[doc(hidden)]
    pub fn prove(
        &self,
        module: &Module,
        index: usize,
        meter: &mut Meter<'_>,
    ) -> Option<Certificate> {
        let own = self.claim(&module.items()[index]).ok()?;
        let Proposition::Compares(comparison) = &own.claim.statement else { return None };
        let types = own.comparison_types(comparison, &type_item(&own.subject).typing)?;
        let mut certificate = crate::comparison::prove(comparison, &types, meter)?;
        if let Certificate::Game(proof) = &mut certificate {
            crate::comparison::annotate(proof, module, &own.subject, meter).ok()?;
        }
        Some(certificate)
    }

    pub(crate) fn build(
        module: &Module,
        imports: &[&ModuleTypes],
        mut typing: impl FnMut(Subject) -> Typing,
    ) -> ModuleTypes {
        let mut types = ModuleTypes::default();
        for item in module.items().iter().filter(|_| module.language() == Language::SystemF) {
            for (_, _, digest) in item.definitions_used() {
                let imported = || {
                    imports.iter().rev().find_map(|import| import.signatures.get(digest)).cloned()
                };
                types.signatures.entry(*digest).or_insert_with(|| imported().unwrap_or_default());
            }
            types.note_lemmas(item, imports, &mut typing);
            let (Resolved::Definition(_) | Resolved::Alias(_), Some(digest)) =
                (item.resolved(), item.resolved().digest())
            else {
                continue;
            };
            let Typing { ty, errors, .. } = typing(types.subject(item));
            let own = item
                .syntax()
                .defines()
                .filter(|_| !errors.is_empty())
                .map(|(_, ident)| ident.name.clone());
            let ill_typed = own.or_else(|| types.ill_typed_in(item).cloned());
            types.signatures.insert(*digest, Signature { ty, ill_typed });
            types.diagnostics.extend(errors.iter().map(|error| diagnostic(module, item, error)));
        }
        types
    }

    /// If `item` is a comparison, takes over the types of its lemmas, and keeps its own if it can be one.
    fn note_lemmas(
        &mut self,
        item: &ModuleItem,
        imports: &[&ModuleTypes],
        typing: impl FnOnce(Subject) -> Typing,
    ) {
        let Resolved::Assertion(claim) = item.resolved() else { return };
        let Proposition::Compares(comparison) = &claim.statement else { return };
        for digest in comparison.lemmas.iter().map(|lemma| lemma.claim.digest) {
            let imported = imports.iter().find_map(|import| import.lemmas.get(&digest));
            self.lemmas.extend(imported.map(|types| (digest, types.clone())));
        }
        if item.syntax().label().is_some()
            && let Ok(own) = self.claim(item)
            && let Some(types) = own.comparison_types(comparison, &typing(own.subject.clone()))
        {
            self.lemmas.insert(claim.digest, Arc::new(types));
        }
    }

    pub(crate) fn type_with(
        &self,
        module: &Module,
        index: usize,
        typing: impl FnOnce(Subject) -> Typing,
    ) -> Result<Type, Vec<Diagnostic>> {
        let item = &module.items()[index];
        let unbound = module.unbound(item);
        if module.language() != Language::SystemF
            || matches!(item.resolved(), Resolved::Broken)
            || !unbound.is_empty()
        {
            return Err(unbound);
        }
        let Typing { ty, errors, .. } = typing(self.subject(item));
        let sound = errors.is_empty() && self.ill_typed_in(item).is_none();
        ty.filter(|_| sound)
            .ok_or_else(|| errors.iter().map(|error| diagnostic(module, item, error)).collect())
    }

    /// The claim of `item` with what typing it needs, or else the outcome that says why it has no verdict.
    pub(crate) fn claim(&self, item: &ModuleItem) -> Result<TypableClaim, Outcome> {
        let message = match (item.resolved().assertion(), self.ill_typed_in(item)) {
            (Some(claim), None) if claim.language == Language::SystemF => {
                let lemmas = match &claim.statement {
                    Proposition::Compares(comparison) => &comparison.lemmas[..],
                    _ => &[],
                };
                let lemmas =
                    lemmas.iter().map(|lemma| self.lemmas.get(&lemma.claim.digest).cloned());
                return Ok(TypableClaim {
                    subject: self.subject(item),
                    lemmas: lemmas.collect(),
                    claim,
                });
            }
            (Some(_), Some(name)) => {
                format!("the claim rests on `{name}`, which is ill typed")
            }
            _ => "this is not a well-formed claim of System F".into(),
        };
        Err(Outcome::new(Verdict::Error, Reason::new(message)))
    }

    pub(crate) fn subject(&self, item: &ModuleItem) -> Subject {
        let used = item.definitions_used().map(|(namespace, name, digest)| {
            (namespace, name.clone(), self.signatures[digest].ty.clone())
        });
        Subject { item: item.syntax().clone(), outside: used.collect() }
    }

    pub(crate) fn ill_typed_in(&self, item: &ModuleItem) -> Option<&Name> {
        item.definitions_used()
            .find_map(|(_, _, digest)| self.signatures.get(digest)?.ill_typed.as_ref())
    }
}

fn decide(claim: &TypableClaim, meter: &mut Meter<'_>) -> Outcome {
    claim.decide(|subject| type_item(subject).typing, &Settings::default(), meter)
}

fn diagnostic(module: &Module, item: &ModuleItem, error: &TypeError) -> Diagnostic {
    let Reason { message, labels, notes, .. } = error.reason.clone();
    let mut labels = labels.into_iter().map(|(site, text)| module.locate(item, &site, text));
    let primary = labels.next().expect("every type error has a place");
    Diagnostic { code: error.code, message, primary, secondary: labels.collect(), notes }
}
