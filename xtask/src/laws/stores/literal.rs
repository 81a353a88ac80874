//! The equations with stores, transcribed with no thought for speed.
//!
//! Unlike the search, it gives a new cell each free address at once, and makes a call on each part
//! of the store, as the equations say. A set that is closed downward is held as its largest members.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use tabulam_core::element::{Address, Element, Store, Stored};
use tabulam_core::{Constructor, Kind, Term};
use tabulam_ml::meaning::Computation;
use tabulam_syntax::Int;

use crate::laws::Stop;

/// The addresses that there are. Claims mention only the first few.
const ADDRESSES: u32 = 5;

/// What a call does to the cells that its entry leaves out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Calls {
    /// It leaves them alone.
    Framed,
    /// It drops them, as in the Isabelle theory.
    Forgetful,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Largest {
    Num(Int),
    Data(Constructor, Vec<Largest>),
    Address(Address),
    Given(Element),
    /// All the entries of a `fun`: its body, by its place in [`Transcription::bodies`], and ρ.
    Function(usize, Rc<Vec<Largest>>),
}

pub(super) type Cells = BTreeMap<Address, Largest>;
pub(super) type Results = BTreeSet<(Largest, Cells)>;

pub(super) struct Transcription {
    calls: Calls,
    /// The addresses that a cell that is added to the claim may not have.
    reserved: BTreeSet<Address>,
    bodies: Vec<Term>,
    fuel: u32,
    depth: u32,
}

impl Transcription {
    pub(super) fn new(calls: Calls, mentioned: impl IntoIterator<Item = Address>) -> Transcription {
        Transcription {
            calls,
            reserved: mentioned.into_iter().collect(),
            bodies: Vec::new(),
            fuel: 6_000,
            depth: 0,
        }
    }

    /// `E[e]ρσ`
    pub(super) fn results(&mut self, computation: &Computation) -> Result<Results, Stop> {
        let env: Vec<Largest> = computation.env.iter().map(|(_, value)| largest(value)).collect();
        self.eval(&computation.term, &env, &cells(&computation.before))
    }

    /// Whether one of `results` has `wanted`, perhaps after `adding` cells to its result stores.
    pub(super) fn any_has(
        &mut self,
        results: &Results,
        wanted: &Stored,
        adding: bool,
    ) -> Result<bool, Stop> {
        for (value, store) in results {
            let added: Vec<Address> =
                store.keys().copied().filter(|own| wanted.store.get(*own).is_none()).collect();
            if added.iter().any(|own| !adding || self.reserved.contains(own)) {
                continue;
            }
            self.reserved.extend(&added);
            let found = self.has(value, &wanted.value, adding)?
                && self.has_cells(store, &wanted.store, adding)?;
            self.reserved.retain(|own| !added.contains(own));
            if found {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The outputs of the entries of a `fun` that have this input.
    pub(super) fn outputs(
        &mut self,
        body: usize,
        env: &[Largest],
        argument: Largest,
        store: &Cells,
    ) -> Result<Results, Stop> {
        self.eval(&self.bodies[body].clone(), &[env, &[argument]].concat(), store)
    }

    fn has_cells(&mut self, store: &Cells, wanted: &Store, adding: bool) -> Result<bool, Stop> {
        all(wanted.cells(), |(address, content)| {
            store.get(address).map_or(Ok(false), |held| self.has(held, content, adding))
        })
    }

    /// `wanted ⊑ value`
    fn has(&mut self, value: &Largest, wanted: &Element, adding: bool) -> Result<bool, Stop> {
        match (value, wanted) {
            (Largest::Data(constructor, fields), Element::Data(data)) if *constructor == data.0 => {
                all(fields.iter().zip(&data.1), |(field, wanted)| self.has(field, wanted, adding))
            }
            (Largest::Given(Element::Table(given)), Element::Table(entries)) => {
                Ok(entries.iter().all(|entry| given.contains(entry)))
            }
            (Largest::Function(body, env), Element::Table(entries)) => {
                all(entries.iter(), |entry| {
                    let outputs = self.outputs(
                        *body,
                        env,
                        largest(&entry.input.value),
                        &cells(&entry.input.store),
                    )?;
                    self.any_has(&outputs, &entry.output, adding)
                })
            }
            _ => Ok(*value == largest(wanted)),
        }
    }

    fn eval(&mut self, term: &Term, env: &[Largest], store: &Cells) -> Result<Results, Stop> {
        self.fuel = self.fuel.checked_sub(1).filter(|_| self.depth < 60).ok_or(Stop::Undecided)?;
        self.depth += 1;
        let evaluated = match term.kind() {
            Kind::Lam(..) => 0,
            Kind::Let(..) | Kind::Case(..) => 1,
            kind => kind.children().count(),
        };
        // Operands pass the store on from left to right.
        let mut operands = BTreeSet::from([(Vec::new(), store.clone())]);
        for child in term.kind().children().take(evaluated) {
            for (values, store) in std::mem::take(&mut operands) {
                let results = self.eval(child.term, env, &store)?;
                operands.extend(
                    results
                        .into_iter()
                        .map(|(value, store)| ([&values[..], &[value]].concat(), store)),
                );
            }
        }
        let mut results = Results::new();
        for (values, store) in operands {
            results.extend(self.equation(term, env, &values, store)?);
        }
        self.depth -= 1;
        Ok(results)
    }

    fn equation(
        &mut self,
        term: &Term,
        env: &[Largest],
        operands: &[Largest],
        store: Cells,
    ) -> Result<Results, Stop> {
        let set = |address: Address, content: &Largest| {
            store.clone().into_iter().chain([(address, content.clone())]).collect::<Cells>()
        };
        let value = match (term.kind(), operands) {
            (Kind::Num(number), _) => Some(Largest::Num(number.clone())),
            (Kind::Var(index), _) => Some(env[env.len() - 1 - *index as usize].clone()),
            (Kind::Lam(_, body), _) => {
                let known = self.bodies.iter().position(|own| own.address() == body.address());
                self.bodies.extend(known.is_none().then(|| body.clone()));
                Some(Largest::Function(
                    known.unwrap_or(self.bodies.len() - 1),
                    Rc::new(env.to_vec()),
                ))
            }
            (Kind::App(..), [function, argument]) => return self.call(function, argument, &store),
            (Kind::Let(_, _, body), bound) => {
                return self.eval(body, &[env, bound].concat(), &store);
            }
            (Kind::Construct(constructor, _), fields) => {
                Some(Largest::Data(constructor.clone(), fields.to_vec()))
            }
            (Kind::Case(_, arms, None), [Largest::Data(constructor, fields)])
                if let Some(arm) = arms.iter().find(|arm| arm.constructor == *constructor) =>
            {
                return self.eval(&arm.body, &[env, fields].concat(), &store);
            }
            (Kind::Prim(op, ..), [Largest::Num(a), Largest::Num(b)]) => {
                op.apply(a, b).map(Largest::Num)
            }
            (Kind::Compare(test, ..), [Largest::Num(a), Largest::Num(b)]) => {
                test.test(a.cmp(b)).map(boolean)
            }
            (Kind::Identical(..), [Largest::Address(a), Largest::Address(b)]) => {
                Some(boolean(a == b))
            }
            (Kind::Ref(_), [content]) => {
                let free: Vec<Address> =
                    (0..ADDRESSES).map(Address).filter(|own| !store.contains_key(own)).collect();
                if free.iter().all(|own| self.reserved.contains(own)) {
                    return Err(Stop::Undecided);
                }
                return Ok(free
                    .into_iter()
                    .map(|own| (Largest::Address(own), set(own, content)))
                    .collect());
            }
            (Kind::Get(_), [Largest::Address(address)]) => store.get(address).cloned(),
            (Kind::Set(..), [Largest::Address(address), content])
                if store.contains_key(address) =>
            {
                return Ok([(largest(&Element::unit()), set(*address, content))].into());
            }
            (Kind::Prim(..) | Kind::Get(_) | Kind::Set(..) | Kind::Case(_, _, None), _) => None,
            // The generator keeps clear of the other forms, and of comparisons of other values.
            _ => return Err(Stop::Undecided),
        };
        Ok(value.map(|value| (value, store)).into_iter().collect())
    }

    /// `(b, σ[μ'])` for each entry `a @ μ -> b @ μ'` with `a ⊑ w`, each cell of μ below that of σ,
    /// every address of μ in μ', and no other of μ' in σ.
    fn call(
        &mut self,
        function: &Largest,
        argument: &Largest,
        store: &Cells,
    ) -> Result<Results, Stop> {
        let mut entries: Vec<(Cells, (Largest, Cells))> = Vec::new();
        match function {
            Largest::Given(table) => {
                for entry in table.entries().unwrap_or_default() {
                    if self.has(argument, &entry.input.value, false)?
                        && self.has_cells(store, &entry.input.store, false)?
                    {
                        entries.push((
                            cells(&entry.input.store),
                            (largest(&entry.output.value), cells(&entry.output.store)),
                        ));
                    }
                }
            }
            Largest::Function(body, env) => {
                for chosen in 0..1u32 << store.len() {
                    let part =
                        store.iter().enumerate().filter(|(index, _)| chosen >> index & 1 == 1);
                    let part: Cells =
                        part.map(|(_, (address, content))| (*address, content.clone())).collect();
                    let outputs = self.outputs(*body, env, argument.clone(), &part)?;
                    entries.extend(outputs.into_iter().map(|output| (part.clone(), output)));
                }
            }
            Largest::Num(_) | Largest::Data(..) | Largest::Address(_) => {}
        }
        let result = |(before, (value, after)): (Cells, (Largest, Cells))| {
            let keeps = before.keys().all(|own| after.contains_key(own));
            let is_fresh =
                after.keys().all(|own| before.contains_key(own) || !store.contains_key(own));
            match self.calls {
                Calls::Framed => (keeps && is_fresh)
                    .then(|| (value, store.clone().into_iter().chain(after).collect())),
                Calls::Forgetful => Some((value, after)),
            }
        };
        Ok(entries.into_iter().filter_map(result).collect())
    }
}

pub(super) fn largest(element: &Element) -> Largest {
    match element {
        Element::Num(number) => Largest::Num(number.clone()),
        Element::Data(data) => Largest::Data(data.0.clone(), data.1.iter().map(largest).collect()),
        Element::Address(address) => Largest::Address(*address),
        Element::Table(_) => Largest::Given(element.clone()),
    }
}

pub(super) fn cells(store: &Store) -> Cells {
    store.cells().iter().map(|(address, content)| (*address, largest(content))).collect()
}

fn boolean(truth: bool) -> Largest {
    Largest::Data(Constructor::boolean(truth), Vec::new())
}

fn all<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result<bool, Stop>,
) -> Result<bool, Stop> {
    items.into_iter().try_fold(true, |so_far, item| Ok(so_far && test(item)?))
}
