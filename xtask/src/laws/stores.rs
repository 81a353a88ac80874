//! The laws of the semantics with stores.

mod generate;
mod literal;

use std::fmt;

use tabulam_core::element::{Address, Element, Store, Stored, Transition};
use tabulam_core::{Dialect, FaultKind, Shapes, Value, lower};
use tabulam_kernel::stores::verify;
use tabulam_machine::{Datum, Ending};
use tabulam_ml::meaning::{self, Computation, Fate, Unsettled};
use tabulam_syntax::Model;
use tabulam_untyped::Semantics;

use self::generate::{MENTIONED, Mould, Programs};
use self::literal::{Calls, Largest, Transcription};
use super::ask::{self, meter};
use super::lowering::lowered;
use super::{Law, Source, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("stores: the search agrees with the equations", 15, equations),
    Law::holds("stores: the frame property", 25, |source| frame(source, Question::by_search)),
    Law::control("stores control: a forgetful call has no frame property", |source| {
        frame(source, |question| question.by_equations(Calls::Forgetful))
    }),
    Law::holds("stores: renaming addresses preserves meaning", 15, renaming),
    Law::holds("stores: a closed program means what its run gives", 40, |source| {
        adequacy(source, Calls::Framed)
    }),
    Law::control("stores control: with a forgetful call it means more", |source| {
        adequacy(source, Calls::Forgetful)
    }),
    Law::holds("stores: a pure term means what it does untyped", 30, pure),
    Law::holds("stores: a well-typed program is never stuck", 15, never_stuck),
];

impl From<Unsettled> for Stop {
    fn from(_: Unsettled) -> Stop {
        Stop::Undecided
    }
}

/// `wanted in text where …`
#[derive(Clone)]
struct Question {
    text: String,
    computation: Computation,
    wanted: Stored,
}

impl Question {
    fn new(source: &mut Source) -> Result<Question, Stop> {
        let scope: Vec<Mould> = (0..source.below(3)).map(|_| generate::mould(source)).collect();
        let env: Vec<Element> =
            scope.iter().map(|mould| generate::element(source, *mould)).collect();
        let (mould, before) = (generate::mould(source), generate::store(source));
        let text = Programs { source, scope, slips: None }.term(mould, 9);
        let parameters: String = (0..env.len()).map(|index| format!("fun x{index} -> ")).collect();
        let function = lowered(&(parameters + &text))?;
        let term = env
            .iter()
            .fold(&function, |term, _| term.kind().child(0).expect("it is a function").term)
            .clone();
        let env = env
            .into_iter()
            .enumerate()
            .map(|(index, value)| (format!("x{index}").into(), value))
            .collect();
        let computation = Computation { term, env, before };
        let mut literal = Transcription::new(Calls::Framed, (0..MENTIONED).map(Address));
        let results = literal.results(&computation)?;
        let wanted = generate::near(source, &mut literal, &results, mould)?;
        Ok(Question { text, computation, wanted })
    }

    fn by_search(&self) -> Result<bool, Stop> {
        Ok(self.computation.lacks(&self.wanted, &mut meter())?.is_none())
    }

    fn by_equations(&self, calls: Calls) -> Result<bool, Stop> {
        let mut literal = Transcription::new(calls, self.computation.mentioned(Some(&self.wanted)));
        let results = literal.results(&self.computation)?;
        literal.any_has(&results, &self.wanted, true)
    }

    fn mentions_cells(&self) -> bool {
        !self.computation.mentioned(Some(&self.wanted)).is_empty()
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variables =
            self.computation.env.iter().map(|(name, value)| format!("{name} = {value}"));
        let cells = self
            .computation
            .before
            .cells()
            .iter()
            .map(|(address, content)| format!("{address} = {content}"));
        let given: Vec<String> = variables.chain(cells).collect();
        let keyword = if given.is_empty() { "" } else { " where " };
        write!(f, "{} in {}{keyword}{}", self.wanted, self.text, given.join(", "))
    }
}

/// What the search finds also has a derivation, whose conclusion is true with no cell added.
fn equations(source: &mut Source) -> Trial {
    let question = Question::new(source)?;
    let (found, expected) = (question.by_search()?, question.by_equations(Calls::Framed)?);
    require!(found == expected, "{question} is {expected}, and the search says {found}");
    let derivation = question.computation.derive(&question.wanted, &mut meter())?;
    require!(derivation.is_some() == found, "{question}: deciding and deriving disagree");
    if let Some(derivation) = derivation {
        let checked = verify(&derivation, &mut meter());
        require!(checked.is_ok(), "{question}: {checked:?}");
        let last = derivation.steps.last().expect("the kernel has accepted it");
        let is_about_it =
            last.term == question.computation.term && last.before == question.computation.before;
        let mentioned = question.computation.mentioned(Some(&question.wanted));
        let concluded =
            meaning::without_cells(&last.result, &|address| !mentioned.contains(&address));
        require!(
            is_about_it && concluded == question.wanted,
            "{question}: the derivation concludes {}",
            last.result
        );
    }
    Ok(found && question.mentions_cells() && question.text.contains("ref"))
}

/// A cell that nothing else mentions makes no difference, and is left as it is.
fn frame(source: &mut Source, is_true: fn(&Question) -> Result<bool, Stop>) -> Trial {
    let question = Question::new(source)?;
    let (mut framed, cell) =
        (question.clone(), [(Address(MENTIONED), generate::element(source, Mould::Int))]);
    framed.computation.before = question.computation.before.updated(&cell);
    require!(!is_true(&framed)?, "{framed} drops a cell");
    framed.wanted.store = question.wanted.store.updated(&cell);
    let truth = is_true(&question)?;
    require!(is_true(&framed)? == truth, "{question} is {truth}, and not so {framed}");
    Ok(truth)
}

fn renaming(source: &mut Source) -> Trial {
    fn element(value: &Element, rename: &dyn Fn(Address) -> Address) -> Element {
        match value {
            Element::Num(_) => value.clone(),
            Element::Address(address) => Element::Address(rename(*address)),
            Element::Data(data) => {
                Element::data(data.0.clone(), data.1.iter().map(|field| element(field, rename)))
            }
            Element::Table(entries) => Element::table(entries.iter().map(|entry| Transition {
                input: stored(&entry.input, rename),
                output: stored(&entry.output, rename),
            })),
        }
    }
    fn store(store: &Store, rename: &dyn Fn(Address) -> Address) -> Store {
        Store::new(
            store
                .cells()
                .iter()
                .map(|(address, content)| (rename(*address), element(content, rename))),
        )
    }
    fn stored(own: &Stored, rename: &dyn Fn(Address) -> Address) -> Stored {
        Stored { value: element(&own.value, rename), store: store(&own.store, rename) }
    }
    let question = Question::new(source)?;
    let (factor, shift) = (1 + source.below(6) as u32, 1 + source.below(6) as u32);
    let rename = &|Address(number): Address| Address((number * factor + shift) % 7);
    let mut renamed = Question { wanted: stored(&question.wanted, rename), ..question.clone() };
    renamed.computation.before = store(&question.computation.before, rename);
    renamed.computation.env.iter_mut().for_each(|(_, value)| *value = element(value, rename));
    let truth = question.by_search()?;
    require!(renamed.by_search()? == truth, "{question} is {truth}, and not so {renamed}");
    Ok(truth && question.mentions_cells())
}

fn adequacy(source: &mut Source, calls: Calls) -> Trial {
    // A call between the making of a cell and its use is where a semantics of stores can go wrong.
    let programs = &mut Programs { source, scope: vec![Mould::Cell(&Mould::Int)], slips: None };
    let (content, effect) = (programs.source.below(2), generate::mould(programs.source));
    let (call, rest) = (programs.term(effect, 4), programs.term(Mould::Int, 6));
    let text = format!("let x0 = ref {content} in ignore ((fun () -> {call}) ()); {rest}");
    let term = lowered(&text)?;
    let given = match meaning::run(&term, &mut meter())? {
        Fate::Ends(Ending::Value(snapshot)) if let Datum::Num(number) = snapshot.root.clone() => {
            Some(number)
        }
        _ => None,
    };
    let computation = Computation::closed(term);
    for number in (0..3).map(Into::into).chain(given.clone()) {
        let is_member =
            computation.lacks(&Element::Num(Clone::clone(&number)).into(), &mut meter())?.is_none();
        require!(
            is_member == (Some(&number) == given.as_ref()),
            "{text} gives {given:?}, and `{number} in` it is {is_member}"
        );
    }
    let mut meant: Vec<Largest> = Transcription::new(calls, [])
        .results(&computation)?
        .into_iter()
        .map(|(value, _)| value)
        .collect();
    meant.dedup();
    require!(
        meant == Vec::from_iter(given.clone().map(Largest::Num)),
        "{text} gives {given:?}, and means {meant:?}"
    );
    Ok(given.is_some())
}

fn pure(source: &mut Source) -> Trial {
    fn element(value: &Value) -> Element {
        let entry = |(input, output): &(Value, Value)| Transition {
            input: element(input).into(),
            output: element(output).into(),
        };
        match value.number() {
            Some(number) => Element::Num(number.clone()),
            None => Element::table(value.entries().into_iter().flatten().map(entry)),
        }
    }
    let (program, sort) = super::generate::program(source, Semantics::of(Model::Siek), 10);
    let shapes = source.pick(&[Shapes::Plain, Shapes::Found(Dialect::UNTYPED)]);
    let env = program.env.iter().map(|(name, value)| (name.clone(), element(value))).collect();
    let computation = Computation { env, ..Computation::closed(lower(&program.term, shapes)) };
    let mut found = false;
    for value in ask::probes(source, &program, sort) {
        let untyped = ask::has(&program, &value)?;
        let with_stores = computation.lacks(&element(&value).into(), &mut meter())?.is_none();
        require!(
            untyped == with_stores,
            "{} is {untyped}, and not so with stores",
            ask::show(&program, &value)
        );
        found |= untyped;
    }
    Ok(found)
}

/// The programs slip from their types now and then, so that the type checker has some to refuse.
fn never_stuck(source: &mut Source) -> Trial {
    let text = Programs { source, scope: Vec::new(), slips: Some(12) }.term(Mould::Int, 14);
    let Ok(term) = lowered(&text) else { return Ok(false) };
    match meaning::run(&term, &mut meter())? {
        // OCaml's comparison has a type for functions, and raises an exception on them.
        Fate::Ends(Ending::Stuck(fault, _)) if fault.kind == FaultKind::ComparedFunctions => {
            Ok(false)
        }
        Fate::Ends(Ending::Stuck(fault, _)) => {
            Err(Stop::Broken(format!("{text} gets stuck: {}", fault.kind)))
        }
        Fate::Ends(Ending::Value(_)) => {
            require!(meaning::derive_run(&term, &mut meter())?.is_some(), "{text} means nothing");
            Ok(true)
        }
        _ => Ok(false),
    }
}
