//! A derivation with stores in the syntax of ML: its conclusion, and its lines ready to draw.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::LazyLock;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::element::{Abbreviations, Address, Element, Store, Stored};
use tabulam_core::{Constructor, Definition, Family, Kind, Ranking, Term};
use tabulam_kernel::stores::{StoreDerivation, StoreStep};
use tabulam_kernel::{Binding, Envs};
use tabulam_syntax::{Name, Site, deep};

use super::{SYSTEM, names};
use crate::figure::{Completeness, Figure, FigureLine, LegendEntry, Picture, Spelling};
use crate::presentation::{PREMISE_NODES, Sign, ml, shares, unused_name};

/// How deeply tables are drawn inside tables.
const DRAWN_DEPTH: usize = 3;

/// A premise shows a store of up to this many cells whole.
const WHOLE_STORE: usize = 6;

/// The conclusion of a derivation that the kernel has accepted, as an `assert` after the definitions
/// that it needs. It may be far larger as text than as a graph.
pub fn claim(derivation: &StoreDerivation) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| {
        let Some(StoreStep { env, term, before, result, .. }) = derivation.steps.last() else {
            return Ok(());
        };
        for family in &TermReach::of(term).families {
            let cases: Vec<String> =
                family.constructors().map(|case| case.name().to_string()).collect();
            writeln!(f, "(* a type has the cases {} *)", cases.join(" | "))?;
        }
        let (env, mut renaming) =
            (Binding::all_in(&derivation.bindings, *env), ml::Renaming::default());
        let names = Vec::from_iter(env.iter().map(|binding| renaming.variable(&binding.name)));
        let (terms, definitions) = renaming.terms(&[term]);
        write!(f, "{definitions}assert {result} in {}", ml::term(&terms[0], &names))?;
        let variables =
            names.iter().map(Name::to_string).zip(env.iter().map(|binding| &binding.value));
        let cells = before.cells().iter().map(|(address, content)| (address.to_string(), content));
        let mut given = variables.chain(cells).enumerate();
        given.try_for_each(|(index, (name, value))| {
            write!(f, "{} {name} = {value}", if index == 0 { " where" } else { "," })
        })
    })
}

/// A derivation that the kernel has accepted, ready to draw.
pub fn figure(derivation: &StoreDerivation) -> Figure {
    let StoreDerivation { bindings, steps } = derivation;
    let mut envs = Envs::default();
    // The kernel has found that each binding refers only to earlier ones.
    let _ = bindings.iter().try_for_each(|binding| envs.push(binding));
    let reached = steps.last().map(|last| TermReach::of(&last.term)).unwrap_or_default();
    let stores: IndexSet<&Store> =
        steps.iter().rev().flat_map(|step| [&step.result.store, &step.before]).collect();
    let contents = stores.iter().flat_map(|store| store.cells()).map(|(_, content)| content);
    let values = steps
        .iter()
        .rev()
        .map(|step| &step.result.value)
        .chain(bindings.iter().map(|own| &own.value));
    let maker = LineMaker { envs, names: Abbreviations::new(values.chain(contents)), reached };

    let defined = maker.reached.named().map(|definition| LegendEntry {
        keyword: "let",
        name: ml::term(&Term::def(definition.clone()), &[]).to_string(),
        meaning: Picture::Text(ml::term(definition.body(), &[]).to_string()),
    });
    let named = maker.names.iter().map(|(name, value)| LegendEntry {
        keyword: "value",
        name,
        meaning: maker.spelled_out(value, DRAWN_DEPTH),
    });
    let extent =
        |index| if index + 1 == steps.len() { Completeness::Whole } else { Completeness::Abridged };
    let lines =
        steps.iter().enumerate().map(|(index, step)| maker.line(step, extent(index))).collect();
    let mut figure = Figure {
        system: SYSTEM.into(),
        spelling: Spelling::Program,
        legend: defined.chain(named).collect(),
        lines,
    };
    figure.inherit_sites();
    figure
}

/// What a term reaches.
#[derive(Default)]
struct TermReach<'a> {
    /// Each comes after those that it mentions.
    definitions: IndexSet<&'a Definition>,
    names: FxHashSet<&'a Name>,
    /// The declared variant types.
    families: IndexSet<&'a Family>,
    /// The place of each node, by its address.
    sites: FxHashMap<usize, Option<Site>>,
}

impl<'a> TermReach<'a> {
    fn of(term: &'a Term) -> TermReach<'a> {
        let mut reach = TermReach::default();
        reach.visit(term, None);
        reach
    }

    fn visit(&mut self, term: &'a Term, owner: Option<&'a Name>) {
        let site = term.origin().map(|origin| Site::within(owner, origin));
        if self.sites.insert(term.address(), site).is_some() {
            return;
        }
        let constructor = match term.kind() {
            Kind::Construct(constructor, _) => Some(constructor),
            Kind::Case(_, arms, _) => arms.first().map(|arm| &arm.constructor),
            _ => None,
        };
        let is_variant = |family: &&Family| {
            family.ranking() != Ranking::Extensible
                && !family.constructor(0).name().starts_with('{')
                && !names::is_built_in(family)
        };
        self.families.extend(constructor.map(|own| own.family()).filter(is_variant));
        if let Kind::Def(definition) = term.kind() {
            deep(|| self.visit(definition.body(), Some(definition.name())));
            self.definitions.insert(definition);
            self.names.insert(definition.name());
        }
        term.kind().children().for_each(|child| deep(|| self.visit(child.term, owner)));
    }

    /// A definition that has no name is printed in place.
    fn named(&self) -> impl Iterator<Item = &'a Definition> {
        self.definitions.iter().copied().filter(|definition| definition.name() != "_")
    }

    /// Names for these variables that hide neither each other nor a definition or a primitive.
    fn variable_names(&self, bindings: &[&Binding<Element>]) -> Vec<Name> {
        let mut taken: FxHashSet<Name> =
            ["ref", "not", "compare", "raise", "failwith"].map(Name::from).into_iter().collect();
        let name = |binding: &&Binding<Element>| {
            let is_word = binding.name != "_"
                && binding
                    .name
                    .starts_with(|first: char| first.is_ascii_lowercase() || first == '_');
            let wanted = if is_word { binding.name.clone() } else { "x".into() };
            let mut free = std::iter::repeat_with(|| unused_name(&wanted, &mut taken));
            free.find(|name| !self.names.contains(name)).expect("the candidates never run out")
        };
        let mut names: Vec<Name> = bindings.iter().rev().map(name).collect();
        names.reverse();
        names
    }
}

struct LineMaker<'a> {
    envs: Envs<'a, Element>,
    names: Abbreviations,
    reached: TermReach<'a>,
}

impl LineMaker<'_> {
    /// A premise shows the variables that its term uses.
    fn line(&self, step: &StoreStep, extent: Completeness) -> FigureLine {
        let depth = self.envs.depth(step.env).unwrap_or(0);
        let (term, shown): (Term, Vec<u32>) = match extent {
            Completeness::Whole => (step.term.clone(), (0..depth as u32).collect()),
            Completeness::Abridged => {
                let term = abridged(&step.term, PREMISE_NODES);
                (term.clone(), term.free().to_vec())
            }
        };
        let term =
            term.substitute(|index| Term::var(shown.partition_point(|own| *own < index) as u32));
        let bindings: Vec<_> =
            shown.iter().rev().filter_map(|index| self.envs.lookup(step.env, *index)).collect();
        let names = self.reached.variable_names(&bindings);
        let subject = ml::term(&term, &names).to_string();
        let values = bindings.iter().map(|binding| &binding.value);
        let cells = (extent == Completeness::Abridged)
            .then(|| cells_of_interest(step, values.clone()))
            .flatten();
        FigureLine {
            rule: step.rule(),
            omits_context: false,
            context: names
                .into_iter()
                .zip(values.map(|value| Some(self.picture(value, DRAWN_DEPTH))))
                .collect(),
            subject,
            before: self.store(&step.before, cells.as_ref(), DRAWN_DEPTH),
            sign: Sign::Means,
            result: self.stored(&step.result, cells.as_ref(), DRAWN_DEPTH),
            premises: step.premises.clone(),
            site: self.reached.sites.get(&step.term.address()).cloned().flatten(),
            assumed: false,
        }
    }

    fn stored(
        &self,
        Stored { value, store }: &Stored,
        only: Option<&BTreeSet<Address>>,
        depth: usize,
    ) -> Picture {
        match (self.picture(value, depth), self.store(store, only, depth)) {
            (value, Some(store)) => Picture::Stored(Box::new([value, store])),
            (value, None) => value,
        }
    }

    /// An empty store is not drawn.
    fn store(
        &self,
        store: &Store,
        only: Option<&BTreeSet<Address>>,
        depth: usize,
    ) -> Option<Picture> {
        let cell = |address: Address| {
            Some((address.to_string(), self.picture(store.get(address)?, depth)))
        };
        let cells: Vec<_> = match only {
            Some(addresses) => addresses.iter().copied().filter_map(cell).collect(),
            None => store.addresses().filter_map(cell).collect(),
        };
        let extent = if cells.len() == store.cells().len() {
            Completeness::Whole
        } else {
            Completeness::Abridged
        };
        (!store.is_empty()).then_some(Picture::Store(cells, extent))
    }

    fn picture(&self, value: &Element, depth: usize) -> Picture {
        self.names.name(value).map_or_else(|| self.spelled_out(value, depth), Picture::Text)
    }

    fn spelled_out(&self, value: &Element, depth: usize) -> Picture {
        match value.entries() {
            Some(entries @ [_, ..]) if depth > 0 => {
                let side = |side| self.stored(side, None, depth - 1);
                Picture::Table(
                    entries.iter().map(|entry| (side(&entry.input), side(&entry.output))).collect(),
                )
            }
            _ => Picture::Text(self.names.spelled_out(value).to_string()),
        }
    }
}

/// If a step's stores are too large to show: the cells that it names, and the first that it changes.
fn cells_of_interest<'a>(
    step: &'a StoreStep,
    variables: impl Iterator<Item = &'a Element>,
) -> Option<BTreeSet<Address>> {
    let StoreStep { before, result: Stored { value, store: after }, .. } = step;
    let address =
        |value: &Element| if let Element::Address(address) = value { Some(*address) } else { None };
    let changed = after
        .cells()
        .iter()
        .take_while(|_| before != after)
        .filter(|(own, content)| before.get(*own) != Some(content));
    let named = variables.chain([value]).filter_map(address);
    (after.cells().len() > WHOLE_STORE)
        .then(|| named.chain(changed.map(|(own, _)| *own)).take(WHOLE_STORE).collect())
}

/// `term` with `...` for enough of its parts that about `nodes` are left.
fn abridged(term: &Term, nodes: u64) -> Term {
    static GAP: LazyLock<Term> = LazyLock::new(|| {
        Term::def(Definition::new("...", Term::num(0)).expect("a number is closed"))
    });
    /// The nodes of a string of about thirty characters.
    const SHORT_STRING: u64 = 100;
    match term.kind() {
        _ if term.size() <= nodes => return term.clone(),
        // A literal is shown whole or not at all.
        Kind::Construct(own, _)
            if [Constructor::string(), Constructor::character()].contains(own) =>
        {
            return if term.size() <= SHORT_STRING { term.clone() } else { GAP.clone() };
        }
        _ => {}
    }
    let sizes: Vec<u64> =
        term.kind().children().take(nodes as usize + 1).map(|child| child.term.size()).collect();
    match shares(nodes, &sizes) {
        Some(shares) => {
            let mut shares = shares.into_iter();
            term.map(|child| abridged(child.term, shares.next().unwrap_or(1)))
        }
        // `let rec` binds only functions.
        None if term.is_lambda() => term.map(|_| GAP.clone()),
        None => GAP.clone(),
    }
}
