//! What the context gives the programs, and what it sees of what they give it.

use tabulam_core::{Constructor, Type};

use super::{Board, Engine, Host, Need, Path, Shared, Side, Stop, types};
use crate::arithmetic::Constraint;
use crate::symbolic::{Head, Question, Value};

/// Two unrelated unknowns are taken apart only so often, since lists could be without end.
const MAX_GUESSES: usize = 6;

pub(super) const ILL_TYPED: Stop = Stop::Gap("a value does not have its type");

/// A value from each side, which the context takes at one type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shown {
    /// The values. A side that is alone gives both.
    pub values: [Value; 2],
    /// Their type.
    pub ty: Type,
}

/// What the context cannot look into, or `None` if what it can look into may differ.
type Opaque = Option<Vec<Shown>>;

/// A comparison that is under way on one path.
#[derive(Clone)]
struct Showing {
    path: Path,
    alone: Option<Side>,
    pending: Vec<Shown>,
    /// What the context cannot look into: functions, and values of abstract types.
    opaque: Vec<Shown>,
    /// How many of the shared cells have had their contents compared.
    cells: usize,
    guesses: usize,
}

enum Seen {
    Alike,
    Unlike,
    Cases(Vec<Path>),
}

impl Board {
    /// Any value of this type that the context can make.
    pub fn supply(&mut self, path: &mut Path, ty: &Type) -> Value {
        let unknown = self.unknown(path, ty.clone());
        path.received.push(unknown);
        match ty {
            Type::Natural => path.facts.push(Constraint::non_negative(self.values.poly(unknown))),
            Type::Data(data) => {
                let product = |own: &Constructor| {
                    (own.is_tuple() || *own == Constructor::unit())
                        && data.fields(own) == data.arguments()
                };
                if let Some(only) = data.family().constructors().find(product) {
                    self.shape(path, unknown, &only);
                }
            }
            _ => {}
        }
        path.resolve(unknown)
    }

    /// Whether the outermost form of the value surely suits the type.
    fn has_form(&self, value: Value, ty: &Type) -> bool {
        match (self.values.head(value), ty) {
            (Head::Unknown(_), _) => self.type_of(value) == Some(ty),
            (Head::Number(_), Type::Int)
            | (Head::Construct(_), Type::Data(_))
            | (Head::Closure(_), Type::Arrow(..))
            | (Head::Cell(_), Type::Ref(_)) => true,
            _ => false,
        }
    }

    /// Whether the context could have made this value by itself.
    fn is_common(&self, path: &Path, value: Value) -> bool {
        self.reach(path, [value]).into_iter().all(|part| match self.values.head(part) {
            Head::Cell(_) => false,
            Head::Unknown(_) => self.type_of(part).is_some_and(|ty| !types::has_token(ty)),
            _ => true,
        })
    }
}

impl<H: Host> Engine<H> {
    /// Shows the context these values, and the contents of the shared cells.
    pub fn show(
        &mut self,
        path: Path,
        mut pending: Vec<Shown>,
        alone: Option<Side>,
    ) -> Result<Vec<(Path, Opaque)>, Stop> {
        pending.reverse();
        let mut open =
            vec![Showing { path, alone, pending, opaque: Vec::new(), cells: 0, guesses: 0 }];
        let mut done = Vec::new();
        while let Some(mut showing) = open.pop() {
            self.host.spend(1)?;
            let Some(shown) = showing.next() else {
                done.push((showing.path, Some(showing.opaque)));
                continue;
            };
            match self.look(&mut showing, &shown)? {
                Seen::Alike => open.push(showing),
                Seen::Unlike => done.push((showing.path, None)),
                Seen::Cases(paths) => {
                    showing.pending.push(shown);
                    open.extend(
                        paths.into_iter().rev().map(|path| Showing { path, ..showing.clone() }),
                    );
                }
            }
        }
        Ok(done)
    }

    /// Compares the outermost forms.
    fn look(&mut self, showing: &mut Showing, shown: &Shown) -> Result<Seen, Stop> {
        let (Shown { values: [a, b], ty }, board, path) =
            (shown.clone(), &self.board, &showing.path);
        if matches!(ty, Type::Data(_)) && !types::is_small(&ty) {
            return Err(types::TOO_LARGE);
        }
        if board.doubts_types && !(board.has_form(a, &ty) && board.has_form(b, &ty)) {
            return Err(ILL_TYPED);
        }
        let own_type = |own: &Type| *own == ty || *own == Type::Any;
        let is_token = types::abstraction(&ty).is_some();
        if a == b && !is_token && board.type_of(a).is_some_and(own_type) {
            return Ok(Seen::Alike);
        }
        match &ty {
            _ if is_token => showing.opaque.push(shown.clone()),
            Type::Int | Type::Natural => return self.look_at_numbers(path, a, b),
            _ if board.is_hidden(a) || board.is_hidden(b) => {
                return Err(Stop::Gap("the context is given a value of which nothing is known"));
            }
            Type::Arrow(..) | Type::Forall(_) => {
                if a != b
                    || board.doubts_types
                    || types::has_token(&ty)
                    || !board.is_common(path, a)
                    || board.may_empower(path, a, &ty)
                {
                    showing.opaque.push(shown.clone());
                }
            }
            Type::Data(data) => {
                showing.guesses += usize::from(board.is_unknown(a) && board.is_unknown(b));
                if let Some(unknown) = [a, b].into_iter().find(|own| board.is_unknown(*own)) {
                    let need = Need::Form(unknown, data.family().clone());
                    let given_up = showing.guesses > MAX_GUESSES;
                    return Ok(if given_up {
                        Seen::Unlike
                    } else {
                        Seen::Cases(self.split(path, &need)?)
                    });
                }
                let (first, second) = (board.values.constructor(a), board.values.constructor(b));
                let both = first.filter(|_| first == second);
                let Some(fields) = both.and_then(|own| types::fields(data, own)) else {
                    return Ok(Seen::Unlike);
                };
                let fields = board.values.parts(a).iter().zip(board.values.parts(b)).zip(fields);
                showing
                    .pending
                    .extend(fields.map(|((a, b), ty)| Shown { values: [*a, *b], ty }).rev());
            }
            Type::Ref(content) => match [a, b].map(|own| board.is_unknown(own)) {
                [true, true] => return self.look_at_numbers(path, a, b),
                [false, false] => self.publish(&mut showing.path, [a, b], content)?,
                _ => return Ok(Seen::Unlike),
            },
            Type::Var(_) | Type::Any => return Ok(Seen::Unlike),
        }
        Ok(Seen::Alike)
    }

    fn look_at_numbers(&mut self, path: &Path, a: Value, b: Value) -> Result<Seen, Stop> {
        let equal = self.board.values.constraint(Question::Equal, a, b);
        // A search finds linear equations by itself.
        if !equal.poly.is_linear() {
            self.host.notice(&equal);
        }
        Ok(if self.excludes(&path.facts, &[equal.negated()])? {
            Seen::Alike
        } else if self.excludes(&path.facts, std::slice::from_ref(&equal))? {
            Seen::Unlike
        } else {
            Seen::Cases(self.split(path, &Need::Fact(equal))?)
        })
    }

    /// Two private cells become one shared cell, at an address that is new.
    fn publish(&mut self, path: &mut Path, cells: [Value; 2], content: &Type) -> Result<(), Stop> {
        let ty = Type::cell(content.clone());
        if cells.iter().any(|cell| path.kept.contains(cell) || !path.store.contains_key(cell)) {
            return Err(Stop::Escapes(cells, ty));
        }
        let address = self.board.unknown(path, ty);
        for old in path
            .received
            .iter()
            .filter(|own| matches!(self.board.type_of(**own), Some(Type::Ref(_))))
        {
            path.facts.push(self.board.values.constraint(Question::Equal, address, *old).negated());
        }
        path.received.push(address);
        path.known.extend(cells.map(|cell| (cell, address)));
        path.shared.push(Shared {
            addresses: vec![address],
            content: content.clone(),
            cells,
            left_in: None,
        });
        Ok(())
    }
}

impl Showing {
    fn next(&mut self) -> Option<Shown> {
        let Shown { values, ty } = self.pending.pop().or_else(|| {
            let shared = self.path.shared.get(self.cells)?;
            self.cells += 1;
            Some(Shown {
                values: shared.cells.map(|cell| self.path.store[&cell]),
                ty: shared.content.clone(),
            })
        })?;
        let values = Side::BOTH.map(|side| self.path.resolve(values[self.alone.unwrap_or(side)]));
        Some(Shown { values, ty })
    }
}
