//! Makes a derivation ready to draw.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use tabulam_core::{Notation, Value, ValueNames};
use tabulam_kernel::membership::{DerivationRef, Judgement, Step, System, Verified};
use tabulam_kernel::{Binding, Env, Envs};
use tabulam_syntax::{Definition, Kind, Site, Term};

use super::conclusion::variable_names;
use super::walk;
use crate::presentation::{
    Assumption, Formula, Gloss, Line, PREMISE_NODES, Presentation, Sign, WHOLE_CONTEXT,
    inherit_sites, shares,
};

/// How deeply tables are drawn inside tables.
const DRAWN_DEPTH: usize = 3;

/// The derivation, ready to draw. `verified` must be what the kernel said of this derivation.
pub fn present(derivation: DerivationRef<'_>, verified: &Verified) -> Presentation {
    let mut envs = Envs::default();
    // The kernel has found that each binding refers only to earlier ones.
    let _ = derivation.bindings.iter().try_for_each(|binding| envs.push(binding));
    let root = match derivation.steps.last().map(|step| &step.judgement) {
        Some(Judgement::Has { term, .. }) => Some(term),
        _ => None,
    };
    let definitions = root.map(walk::definitions).unwrap_or_default();
    let notation = derivation.system.notation();
    // Giving every value twice names each large one, so that no line is long.
    let names = ValueNames::new(notation, values(derivation).chain(values(derivation)));
    let presenter = Presenter { derivation, envs, names, sites: sites(root, &definitions) };

    let defined = definitions.iter().map(|definition| Gloss {
        keyword: "def",
        name: definition.name().to_string(),
        meaning: Formula::Text(definition.body().to_string()),
    });
    let named = presenter.names.iter().map(|(name, value)| Gloss {
        keyword: if notation == Notation::Types { "type" } else { "value" },
        name,
        meaning: presenter.spelled_out(value, DRAWN_DEPTH),
    });
    let last = derivation.steps.len().saturating_sub(1);
    let lines =
        derivation.steps.iter().enumerate().map(|(at, step)| presenter.line(step, at == last));
    let mut lines: Vec<Line> = lines.collect();
    verified.assumed.iter().for_each(|&step| lines[step].assumed = true);
    // A step of subtyping, or one inside the Z that `rec` stands for, is placed where its use is.
    inherit_sites(&mut lines, |line| (&mut line.site, &line.premises));
    Presentation {
        system: derivation.system.to_string(),
        glossary: defined.chain(named).collect(),
        lines,
    }
}

fn values(derivation: DerivationRef<'_>) -> impl Iterator<Item = &Value> {
    let judged = derivation.steps.iter().rev().flat_map(|step| match &step.judgement {
        Judgement::Has { value, .. } => [Some(value), None],
        Judgement::Subtype { sub, sup } => [Some(sub), Some(sup)],
    });
    judged.flatten().chain(derivation.bindings.iter().map(|binding| &binding.value))
}

struct Presenter<'a> {
    derivation: DerivationRef<'a>,
    envs: Envs<'a>,
    names: ValueNames,
    /// The place of each node of the terms, by its address.
    sites: FxHashMap<usize, Site>,
}

impl Presenter<'_> {
    fn line(&self, step: &Step, whole: bool) -> Line {
        let (context, subject, result, site) = match &step.judgement {
            Judgement::Has { env, term, value } => {
                let shown = if whole { term.clone() } else { abridged(term, PREMISE_NODES) };
                let (context, subject) = self.in_context(*env, &shown, whole);
                (context, subject, value, self.sites.get(&term.address()).cloned())
            }
            Judgement::Subtype { sub, sup } => {
                (Vec::new(), self.names.display(sub).to_string(), sup, None)
            }
        };
        let sign = match (&step.judgement, self.derivation.system) {
            (Judgement::Subtype { .. }, _) => Sign::Subtype,
            (_, System::Model(_) | System::Dialect(_)) => Sign::Means,
            (_, System::Subsumption(_)) => Sign::HasType,
            (_, System::SyntaxDirected(_)) => Sign::HasTypeDirectly,
            (_, other) => unreachable!("{other:?} has no sign"),
        };
        Line {
            rule: step.rule.name(),
            context,
            subject,
            sign,
            result: self.formula(result, DRAWN_DEPTH),
            premises: step.premises.clone(),
            site,
            assumed: false,
        }
    }

    /// A short environment is shown whole, and of a long one what `term` uses.
    fn in_context(&self, env: Env, term: &Term, whole: bool) -> (Vec<Assumption>, String) {
        let depth = self.envs.depth(env).unwrap_or(0);
        let all = if whole || depth <= WHOLE_CONTEXT { depth } else { 1 };
        let mut shown: BTreeSet<u32> = (0..all as u32).collect();
        term.substitute(|index| {
            shown.insert(index);
            Term::var(index)
        });
        let shown: Vec<u32> = shown.into_iter().collect();
        let term = term.substitute(|index| Term::var(shown.partition_point(|&i| i < index) as u32));
        let bindings: Vec<&Binding> =
            shown.iter().rev().filter_map(|&index| self.envs.lookup(env, index)).collect();
        let names = variable_names(&bindings, &term);
        let subject = term.display(&names).to_string();
        let variables = names.into_iter().zip(bindings).map(|(name, binding)| {
            Assumption::Variable(name, self.formula(&binding.value, DRAWN_DEPTH))
        });
        let omitted = (shown.len() < depth).then_some(Assumption::Omitted);
        (omitted.into_iter().chain(variables).collect(), subject)
    }

    fn formula(&self, value: &Value, depth: usize) -> Formula {
        self.names.name(value).map_or_else(|| self.spelled_out(value, depth), Formula::Text)
    }

    fn spelled_out(&self, value: &Value, depth: usize) -> Formula {
        match (value.entries(), self.derivation.system.notation()) {
            (Some(entries @ [_, ..]), Notation::Values) if depth > 0 => {
                let cell = |value| self.formula(value, depth - 1);
                Formula::Table(entries.iter().map(|(a, b)| (cell(a), cell(b))).collect())
            }
            _ => Formula::Text(fmt::from_fn(|f| self.names.spell_out(value, f)).to_string()),
        }
    }
}

/// `term` with `...` for enough of its parts that at most `nodes` are left.
fn abridged(term: &Term, nodes: u64) -> Term {
    static GAP: LazyLock<Term> = LazyLock::new(|| {
        Term::new(Kind::Def(Definition::new("...", Term::num(0)).expect("a number is closed")))
    });
    if term.size() <= nodes {
        return term.clone();
    }
    let sizes: Vec<u64> = term.kind().children().map(Term::size).collect();
    let Some(shares) = shares(nodes, &sizes) else { return GAP.clone() };
    let mut shares = shares.into_iter();
    term.map(|child| abridged(child, shares.next().unwrap_or(1)))
}

fn sites(root: Option<&Term>, definitions: &[&Definition]) -> FxHashMap<usize, Site> {
    let bodies = definitions.iter().map(|definition| (Some(definition.name()), definition.body()));
    let items = root.map(|root| (None, root)).into_iter().chain(bodies);
    let nodes = items.flat_map(|(owner, term)| walk::subterms(term).map(move |node| (owner, node)));
    nodes
        .filter_map(|(owner, node)| Some((node.address(), Site::within(owner, node.origin()?))))
        .collect()
}
