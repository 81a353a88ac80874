//! Prints the annotated term of a step, in source syntax and with no name standing for two things.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt;

use rustc_hash::FxHashSet;
use tabulam_syntax::print::{self, Binder, Phrase, Printable};
use tabulam_syntax::{Name, deep, excerpt};
use tabulam_untyped::derivation::presentation::shares;

use super::{ContextEntry, Derivation, TypingRule};
use crate::naming::{Naming, WrittenType};
use crate::{Type, TypeKind};

/// A printer that follows a walk over a verified derivation, in and out of binders.
pub(super) struct StepPrinter<'a> {
    derivation: &'a Derivation,
    /// The aliases in use, each after those that it mentions.
    pub(super) aliases: Vec<&'a Type>,
    /// The defined names by the step for their bodies, so each comes after those that it mentions.
    pub(super) definitions: BTreeSet<(usize, &'a Name)>,
    /// The number of nodes in the term of each step.
    sizes: Vec<u64>,
    naming: Naming,
    /// The levels of the term variables that have been printed.
    pub(super) printed: BTreeSet<usize>,
}

/// How many bytes of an annotation an abridged term shows.
const ABRIDGED_TYPE: Option<usize> = Some(48);

impl<'a> StepPrinter<'a> {
    pub(super) fn new(derivation: &'a Derivation) -> StepPrinter<'a> {
        let (mut sizes, mut definitions) = (Vec::<u64>::new(), BTreeSet::new());
        let (mut aliases, mut seen) = (Vec::new(), FxHashSet::default());
        let mut types: Vec<&Type> = derivation.entries.iter().flat_map(|entry| &entry.ty).collect();
        for step in &derivation.steps {
            let mut subterms = &step.premises[..];
            match &step.rule {
                TypingRule::Def(name) => {
                    definitions.insert((subterms[0], name));
                    subterms = &[];
                }
                TypingRule::TypeApp(argument) => types.push(argument),
                _ => {}
            }
            types.push(&step.ty);
            sizes.push(subterms.iter().map(|&premise| sizes[premise]).fold(1, u64::saturating_add));
        }
        types.into_iter().for_each(|ty| collect_aliases(ty, &mut seen, &mut aliases));
        let naming = Naming::new(definitions.iter().map(|&(_, name)| name.clone()), &aliases);
        StepPrinter { derivation, aliases, definitions, sizes, naming, printed: BTreeSet::new() }
    }

    /// The entry that the context of a binder's body adds.
    pub(super) fn entry(&self, body: usize) -> &'a ContextEntry {
        let context = self.derivation.steps[body].context;
        &self.derivation.entries[context.expect("the kernel saw the entry")]
    }

    /// Runs `inside` with `entry` in scope, and tells it the name that the entry has there.
    pub(super) fn under<T>(
        &mut self,
        entry: &'a ContextEntry,
        inside: impl FnOnce(&mut Self, Name) -> T,
    ) -> T {
        let binder = self.binder(entry, None);
        self.enter(&binder);
        let result = inside(self, binder.name.clone());
        self.leave(&binder);
        result
    }

    /// `entry` under a name that hides nothing. `nodes` is the share of the part beside it.
    fn binder(&self, entry: &'a ContextEntry, nodes: Option<u64>) -> Binder<WrittenType<'a>> {
        match &entry.ty {
            None => self.naming.type_binder(&entry.name),
            Some(ty) => self.naming.term_binder(&entry.name, Some(ty), nodes.and(ABRIDGED_TYPE)),
        }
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
        self.naming.types.write(ty, f)
    }

    /// The term of `step`: whole, or with `...` for enough of its parts that `nodes` are left.
    pub(super) fn term(
        &mut self,
        step: usize,
        nodes: Option<u64>,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        print::write(self, (step, nodes), f)
    }
}

impl<'a> Printable for StepPrinter<'a> {
    type Node = AbridgedStep;
    type Type = WrittenType<'a>;

    fn phrase(
        &mut self,
        (step, nodes): AbridgedStep,
    ) -> Result<Phrase<AbridgedStep, WrittenType<'a>>, fmt::Error> {
        let super::TypingStep { rule, premises, .. } = &self.derivation.steps[step];
        let subterms = if let TypingRule::Def(_) = rule { &[] } else { &premises[..] };
        let sizes: Vec<u64> = subterms.iter().map(|&premise| self.sizes[premise]).collect();
        let shares = match nodes.map(|nodes| shares(nodes, &sizes)) {
            None => vec![None; sizes.len()],
            Some(Some(shares)) => shares.into_iter().map(Some).collect(),
            Some(None) => return Ok(Phrase::Word("...".into())),
        };
        let parts: Vec<AbridgedStep> = subterms.iter().copied().zip(shares).collect();
        let binder_of = |(body, nodes): AbridgedStep| self.binder(self.entry(body), nodes);
        Ok(match rule {
            TypingRule::Num(number) => Phrase::Number(number.clone()),
            TypingRule::Def(name) => Phrase::Word(name.clone()),
            TypingRule::Var(index) => {
                let (level, name) = self.naming.variable(*index);
                self.printed.insert(level);
                Phrase::Word(name)
            }
            TypingRule::Lam => Phrase::Lam(binder_of(parts[0]), parts[0]),
            TypingRule::Fix => Phrase::Fix(binder_of(parts[0]), parts[0]),
            TypingRule::TypeLam => Phrase::TypeLam(binder_of(parts[0]), parts[0]),
            TypingRule::App => Phrase::App(parts[0], parts[1]),
            TypingRule::TypeApp(ty) => {
                Phrase::TypeApp(parts[0], Some(WrittenType::argument(ty, nodes.and(ABRIDGED_TYPE))))
            }
            TypingRule::Prim(op) => Phrase::Prim(*op, parts[0], parts[1]),
            TypingRule::If => Phrase::If(parts[0], parts[1], parts[2]),
            TypingRule::Let => {
                Phrase::Let(Binder::term(binder_of(parts[1]).name, None), parts[0], parts[1])
            }
        })
    }

    fn enter(&mut self, binder: &Binder<WrittenType<'a>>) {
        self.naming.enter(binder);
    }

    fn leave(&mut self, binder: &Binder<WrittenType<'a>>) {
        self.naming.leave(binder);
    }

    fn write_type(&mut self, ty: &WrittenType<'a>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.naming.write(ty, f)
    }
}

/// A step, and how many nodes of its term to show, if not all.
type AbridgedStep = (usize, Option<u64>);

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
