//! Finds the types that a proof's erased terms were written with, so that its file can be typed.

use rustc_hash::FxHashMap;
use tabulam_core::{Definition, Meter, Term};
use tabulam_evidence::relation::game::Proof;
use tabulam_kernel::KernelError;
use tabulam_kernel::game::check_types;
use tabulam_syntax::{Module, Namespace, NodeId};

use super::contextual::lower_type;
use crate::Type;
use crate::annotated::with_aliases;
use crate::core::{CoreTerm, Subject};
use crate::typing::type_item;

/// A file has no larger type.
const MAX_TYPE_SIZE: usize = 1000;

/// Gives the proof of `claim` the annotations that the kernel asks for.
pub(crate) fn annotate(
    proof: &mut Proof,
    module: &Module,
    claim: &Subject,
    meter: &mut Meter<'_>,
) -> Result<(), KernelError> {
    let mut items = FxHashMap::from_iter([(None, written(claim))]);
    let mut aliases = FxHashMap::default();
    let mut annotation = |owner: Option<&Definition>, term: &Term| {
        let name = owner.map(|own| own.name().clone());
        if !items.contains_key(&name) {
            let (module, item) = module.lookup(Namespace::Term, name.as_ref()?)?;
            items.insert(name.clone(), written(&with_aliases(module, item, &mut aliases)));
        }
        let ty = lower_type(items[&name].get(&term.origin()?)?, &mut { MAX_TYPE_SIZE })?;
        proof.annotations.push(ty.clone());
        Some(ty)
    };
    check_types(&proof.problem, &mut annotation, meter)
}

/// The annotation of each node of an item. The λ that a `fix` is made of has that of the `fix`.
fn written(subject: &Subject) -> FxHashMap<NodeId, Type> {
    let (core, mut types) = (type_item(subject).core, FxHashMap::default());
    for (origin, term) in core.terms() {
        if let CoreTerm::Lam(_, Some(stated), _)
        | CoreTerm::TypeApp(_, Some(stated))
        | CoreTerm::Fix(_, Some(stated), _) = term
        {
            types.insert(origin, stated.ty.clone());
        }
        if let CoreTerm::Fix(_, Some(stated), body) = term
            && let CoreTerm::Lam(..) = core[*body]
        {
            types.insert(core.origin(*body), stated.ty.clone());
        }
    }
    types
}
