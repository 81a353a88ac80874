//! A finite view of a meaning: what a client that tries a few inputs demands of a term.
//!
//! The client calls each function that it can reach, one call after another in one store. The
//! derivation of its run then has a table for each function, with just the cells that each call uses.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::element::{Address, Element, Store, Stored, Transition};
use tabulam_core::{Arm, Constructor, Exhausted, Kind, Meter, Term, Type};
use tabulam_machine::Ending;
use tabulam_syntax::{Int, Op, deep};

use super::{Fate, Unsettled, derive_run, run};
use crate::{Goal, Task};

/// One member of a meaning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Specimen {
    /// The member, without the cells that nothing in it refers to.
    pub result: Stored,
    /// The arguments whose entries are missing because their share of the budget ran out.
    pub undecided: Vec<Term>,
    /// Whether some calls were not tried, to keep the tables small.
    pub is_cut: bool,
}

/// Something that the client does with a value, and what it then does with what it gets.
struct ClientProbe {
    action: ClientAction,
    then: Vec<usize>,
}

enum ClientAction {
    Call(Term),
    Field(Constructor, usize),
    Read,
}

/// The most probes of one client, beyond one for each input.
const MOST_PROBES: usize = 150;
/// How many times a function of `()` is called, to show what its calls do to its cells.
const REPEATS: usize = 3;
/// How deep into data functions are looked for, and how deep the data is that they are given.
const DATA_DEPTH: usize = 3;
/// A type with more nodes is not looked into.
const LARGEST_TYPE: u64 = 1000;

/// A member of the meaning of a bare term, unless it has no result. Numbers that it is applied to
/// are drawn from `inputs`, and a type variable is taken as `int`.
pub fn sample(
    task: &Task,
    inputs: &[Int],
    meter: &mut Meter<'_>,
) -> Result<Option<Specimen>, Unsettled> {
    let (Goal::Term(term), Some(scheme)) = (task.lower(), &task.unit.typing.ty) else {
        return Ok(None);
    };
    if !has_result(&term, meter)? {
        return Ok(None);
    }
    let size = scheme.fold(|_, parts: Vec<u64>| parts.into_iter().fold(1, u64::saturating_add));
    let ty = if size <= LARGEST_TYPE { task.layouts.ty(scheme) } else { Type::Any };
    probe(&term, ty, inputs, meter)
}

/// Tries one probe after another, and keeps each with which the client still has a result.
fn probe(
    term: &Term,
    ty: Type,
    inputs: &[Int],
    meter: &mut Meter<'_>,
) -> Result<Option<Specimen>, Unsettled> {
    let mut probes = vec![ClientProbe { action: ClientAction::Read, then: Vec::new() }];
    let (mut undecided, mut is_cut) = (Vec::new(), false);
    // Breadth first, so that each function is tried before any is tried on its later arguments.
    let mut pending = VecDeque::from([(0, ty, DATA_DEPTH)]);
    while let Some((parent, ty, depth)) = pending.pop_front() {
        // Later arguments take fewer numbers, or a table would have every combination.
        let numbers = if parent == 0 { inputs } else { &inputs[..inputs.len().min(REPEATS)] };
        for (action, ty, depth) in actions(&ty, numbers, depth) {
            if probes.len() > MOST_PROBES + inputs.len() {
                is_cut = true;
                break;
            }
            let argument = if let ClientAction::Call(argument) = &action {
                Some(argument.clone())
            } else {
                None
            };
            let index = probes.len();
            probes.push(ClientProbe { action, then: Vec::new() });
            probes[parent].then.push(index);
            let share = meter.remaining() / 16;
            match meter.share(share, |meter| has_result(&client(term, &probes), meter))? {
                Some(true) => pending.push_back((index, ty, depth)),
                outcome => {
                    undecided.extend(argument.filter(|_| outcome.is_none()));
                    probes[parent].then.pop();
                }
            }
        }
    }
    let Some(derivation) = derive_run(&client(term, &probes), meter)? else { return Ok(None) };
    let bound = derivation.steps.last().map(|whole| &derivation.steps[whole.premises[0]].result);
    Ok(bound.map(|result| Specimen { result: tidied(result), undecided, is_cut }))
}

/// `result` without the cells that are `unwanted`, in those of its stores to which a claim may add.
pub fn without_cells(result: &Stored, unwanted: &dyn Fn(Address) -> bool) -> Stored {
    fn strip(value: &Element, unwanted: &dyn Fn(Address) -> bool) -> Element {
        deep(|| match value {
            Element::Num(_) | Element::Address(_) => value.clone(),
            Element::Data(data) => {
                Element::data(data.0.clone(), data.1.iter().map(|field| strip(field, unwanted)))
            }
            Element::Table(entries) => Element::table(entries.iter().map(|entry| Transition {
                input: entry.input.clone(),
                output: without_cells(&entry.output, unwanted),
            })),
        })
    }
    let kept = result.store.cells().iter().filter(|(address, _)| !unwanted(*address));
    let store = Store::new(kept.map(|(address, content)| (*address, strip(content, unwanted))));
    Stored { value: strip(&result.value, unwanted), store }
}

fn has_result(client: &Term, meter: &mut Meter<'_>) -> Result<bool, Exhausted> {
    Ok(matches!(run(client, meter)?, Fate::Ends(Ending::Value(_))))
}

/// `let it = term in …`, with what the first probe does next.
fn client(term: &Term, probes: &[ClientProbe]) -> Term {
    /// Does each probe with variable 0.
    fn each(chosen: &[usize], probes: &[ClientProbe]) -> Term {
        let steps = chosen.iter().map(|index| {
            let ClientProbe { action, then } = &probes[*index];
            let using = |value| Term::let_in("it", value, each(then, probes));
            match action {
                ClientAction::Call(argument) => using(Term::app(Term::var(0), argument.clone())),
                ClientAction::Read => using(Term::new(Kind::Get(Term::var(0)))),
                ClientAction::Field(constructor, field) => {
                    let arm = Arm::new(
                        constructor.clone(),
                        using(Term::var((constructor.arity() - 1 - field) as u32)),
                    );
                    Term::case(Term::var(0), [arm], None)
                }
            }
        });
        // A tuple runs its fields from left to right.
        Term::tuple(steps.chain([Term::unit(), Term::unit()]))
    }
    Term::let_in("it", term.clone(), each(&probes[0].then, probes))
}

/// What can be done with a value of type `ty` on the way to a function, and the type of what it gives.
fn actions(ty: &Type, numbers: &[Int], depth: usize) -> Vec<(ClientAction, Type, usize)> {
    let inner = |action, ty: Type| {
        (depth > 0)
            .then(|| (action, ty, depth - 1))
            .filter(|(_, ty, depth)| !actions(ty, &[Int::ZERO], *depth).is_empty())
    };
    match ty {
        Type::Arrow(input, output) => {
            let is_last = actions(output, &[Int::ZERO], depth).is_empty();
            let repeats = if **input == Type::unit() && is_last { REPEATS } else { 1 };
            let arguments = values(input, numbers, DATA_DEPTH);
            let calls = arguments.iter().cycle().take(repeats * arguments.len());
            calls
                .map(|argument| (ClientAction::Call(argument.clone()), Type::clone(output), depth))
                .collect()
        }
        Type::Ref(content) => inner(ClientAction::Read, Type::clone(content)).into_iter().collect(),
        Type::Data(data) => {
            let fields = data.family().constructors().flat_map(|constructor| {
                let types = data.fields(&constructor).into_iter().enumerate();
                types.map(move |(index, ty)| (ClientAction::Field(constructor.clone(), index), ty))
            });
            fields.filter_map(|(action, ty)| inner(action, ty)).collect()
        }
        Type::Int | Type::Natural | Type::Var(_) | Type::Forall(_) | Type::Any => Vec::new(),
    }
}

/// A few closed terms of type `ty`, smallest first.
fn values(ty: &Type, numbers: &[Int], depth: usize) -> Vec<Term> {
    const MOST_DATA: usize = 4;
    let few = &numbers[..numbers.len().min(REPEATS)];
    match ty {
        Type::Int | Type::Natural | Type::Var(_) | Type::Any => {
            numbers.iter().cloned().map(Term::num).collect()
        }
        Type::Forall(_) => Vec::new(),
        Type::Ref(content) => {
            values(content, few, depth).into_iter().map(|own| Term::new(Kind::Ref(own))).collect()
        }
        Type::Arrow(input, output) => {
            let successor = Term::prim(Op::Add, Term::var(0), Term::num(1));
            let body = match (&**input, &**output) {
                (Type::Int, Type::Int) => Some(successor),
                _ if input == output => Some(Term::var(0)),
                _ => values(output, few, depth).pop(),
            };
            body.map(|body| Term::lam("x", body)).into_iter().collect()
        }
        _ if *ty == Type::character() => b"abc".map(Term::character).into(),
        _ if *ty == Type::string() => [&b""[..], b"a", b"ab"].map(Term::string).into(),
        Type::Data(data) => {
            let mut all = Vec::new();
            for constructor in data
                .family()
                .constructors()
                .filter(|own| depth > 0 || own.arity() == 0)
                .take(MOST_DATA)
            {
                let fields: Vec<Vec<Term>> = data
                    .fields(&constructor)
                    .iter()
                    .map(|own| values(own, few, depth - 1))
                    .collect();
                let count = if fields.iter().any(Vec::is_empty) {
                    0
                } else {
                    fields.iter().map(Vec::len).max().unwrap_or(1)
                };
                let nth = |index: usize| {
                    Term::construct(
                        constructor.clone(),
                        fields.iter().map(|own| own[index % own.len()].clone()),
                    )
                };
                all.extend((0..count).map(nth));
            }
            all.sort_by_key(Term::size);
            all.truncate(MOST_DATA);
            all
        }
    }
}

/// Leaves out each cell whose address occurs nowhere else, which a claim need not name.
fn tidied(result: &Stored) -> Stored {
    let mut counts: FxHashMap<Address, usize> = FxHashMap::default();
    let addresses = result.store.addresses().chain(Element::addresses(result.values()));
    let mut pending: Vec<&Element> = result.values().collect();
    let mut seen = FxHashSet::default();
    addresses.for_each(|address| *counts.entry(address).or_default() += 1);
    // Whatever is in an input must stay as it is.
    while let Some(value) = pending.pop() {
        if seen.insert(value) {
            let inputs = value.entries().into_iter().flatten().map(|entry| &entry.input);
            Element::addresses(inputs.flat_map(Stored::values))
                .into_iter()
                .for_each(|own| *counts.entry(own).or_default() += 1);
            pending.extend(value.parts());
        }
    }
    without_cells(result, &|address| counts[&address] == 1)
}
