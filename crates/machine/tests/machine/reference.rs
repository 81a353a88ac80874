//! Core terms evaluated just as they are defined, with nothing done for speed.

use std::cmp::Ordering;
use std::rc::Rc;

use tabulam_core::{Constructor, FaultKind, Kind, Operands, Term};
use tabulam_machine::{Data, Datum, Snapshot};
use tabulam_syntax::{Int, Name, deep};

#[derive(Clone)]
enum Value {
    Num(Int),
    Data(Constructor, Rc<[Value]>),
    Cell(usize),
    /// A member of a group of λs, with the variables around the group. A plain λ binds no member.
    Closure {
        group: Rc<[(Name, Term)]>,
        member: Option<usize>,
        env: Rc<[Value]>,
    },
}

/// `None` is for a run that is too long.
type Result<T> = std::result::Result<T, Option<FaultKind>>;

struct Interpreter {
    store: Vec<Value>,
    fuel: u32,
}

pub(crate) fn run(term: &Term) -> Option<std::result::Result<Snapshot, FaultKind>> {
    let mut interpreter = Interpreter { store: Vec::new(), fuel: 5_000 };
    let result = interpreter.eval(term, &[]).and_then(|value| {
        let (mut met, mut cells) = (Vec::new(), Vec::new());
        let root = interpreter.datum(&value, &mut met)?;
        while let Some(&cell) = met.get(cells.len()) {
            cells.push(interpreter.datum(&interpreter.store[cell].clone(), &mut met)?);
        }
        Ok(Snapshot { root, cells })
    });
    result.map_or_else(|fault| fault.map(Err), |snapshot| Some(Ok(snapshot)))
}

impl Interpreter {
    fn eval(&mut self, term: &Term, env: &[Value]) -> Result<Value> {
        self.step()?;
        deep(|| {
            Ok(match term.kind() {
                Kind::Num(number) => Value::Num(number.clone()),
                Kind::Var(index) => env[env.len() - 1 - *index as usize].clone(),
                Kind::Def(definition) => self.eval(definition.body(), &[])?,
                Kind::Lam(name, _) => {
                    let group = [(name.clone(), term.clone())].into();
                    Value::Closure { group, member: None, env: env.into() }
                }
                Kind::Let(_, bound, body) => {
                    let bound = self.eval(bound, env)?;
                    self.eval(body, &[env, &[bound]].concat())?
                }
                Kind::LetRec(group, body) => self.eval(body, &with_group(env, group))?,
                Kind::If(condition, yes, no) => {
                    let is_zero = number(&self.eval(condition, env)?)?.is_zero();
                    self.eval(if is_zero { no } else { yes }, env)?
                }
                Kind::Case(subject, arms, default) => {
                    if let Value::Data(constructor, fields) = self.eval(subject, env)?
                        && let Some(arm) = arms.iter().find(|arm| arm.constructor == constructor)
                    {
                        return self.eval(&arm.body, &[env, &fields].concat());
                    }
                    self.eval(default.as_ref().ok_or(FaultKind::NoCase)?, env)?
                }
                strict => {
                    let operands = strict.children().map(|child| self.eval(child.term, env));
                    let operands: Vec<Value> = operands.collect::<Result<_>>()?;
                    self.operate(strict, &operands)?
                }
            })
        })
    }

    fn operate(&mut self, kind: &Kind, operands: &[Value]) -> Result<Value> {
        let constant = |constructor| Value::Data(constructor, [].into());
        Ok(match (kind, operands) {
            (Kind::App(..), [Value::Closure { group, member, env }, argument]) => {
                let mut env = if member.is_some() { with_group(env, group) } else { env.to_vec() };
                env.push(argument.clone());
                self.eval(group[member.unwrap_or(0)].1.kind().child(0).unwrap().term, &env)?
            }
            (Kind::App(..), _) => Err(FaultKind::NotAFunction)?,
            (Kind::Prim(op, ..), [left, right]) => {
                let result =
                    op.apply(number(left)?, number(right)?).ok_or(FaultKind::DivisionByZero)?;
                Some(Value::Num(result))
                    .filter(|_| number(left).unwrap().to_string().len() < 99)
                    .ok_or(None)?
            }
            (Kind::Construct(constructor, _), fields) => {
                Value::Data(constructor.clone(), fields.into())
            }
            (Kind::Compare(test, known, ..), [left, right]) => {
                if *known == Operands::Integers && test.on_integers().is_some() {
                    number(left).and(number(right))?;
                }
                let ordering = self.compare(left, right)?;
                test.test(ordering).map_or(Value::Num((ordering as i8).into()), |truth| {
                    constant(Constructor::boolean(truth))
                })
            }
            (Kind::Identical(..), [Value::Cell(a), Value::Cell(b)]) => {
                constant(Constructor::boolean(a == b))
            }
            (Kind::Identical(..), _) => Err(None)?,
            (Kind::Ref(_), [content]) => {
                self.store.push(content.clone());
                Value::Cell(self.store.len() - 1)
            }
            (Kind::Get(_), [Value::Cell(cell)]) => self.store[*cell].clone(),
            (Kind::Set(..), [Value::Cell(cell), content]) => {
                self.store[*cell] = content.clone();
                constant(Constructor::unit())
            }
            (Kind::Get(_) | Kind::Set(..), _) => Err(FaultKind::NotACell)?,
            (Kind::Fail(cause, _), _) => Err(FaultKind::from(*cause))?,
            _ => unreachable!("it is not generated"),
        })
    }

    fn compare(&mut self, left: &Value, right: &Value) -> Result<Ordering> {
        self.step()?;
        deep(|| match (left, right) {
            (Value::Num(a), Value::Num(b)) => Ok(a.cmp(b)),
            (Value::Cell(a), Value::Cell(b)) => {
                self.compare(&self.store[*a].clone(), &self.store[*b].clone())
            }
            (Value::Data(a, own), Value::Data(b, other)) if a.family() == b.family() => {
                own.iter().zip(&**other).try_fold(a.order(b).unwrap(), |so_far, (a, b)| {
                    if so_far.is_eq() { self.compare(a, b) } else { Ok(so_far) }
                })
            }
            (Value::Closure { .. }, _) | (_, Value::Closure { .. }) => {
                Err(Some(FaultKind::ComparedFunctions))
            }
            _ => Err(Some(FaultKind::ComparedUnlike)),
        })
    }

    fn datum(&mut self, value: &Value, met: &mut Vec<usize>) -> Result<Datum> {
        self.step()?;
        Ok(match value {
            Value::Num(number) => Datum::Num(number.clone()),
            Value::Closure { .. } => Datum::Function,
            Value::Cell(cell) => {
                Datum::Cell(met.iter().position(|own| own == cell).unwrap_or_else(|| {
                    met.push(*cell);
                    met.len() - 1
                }))
            }
            Value::Data(constructor, fields) => {
                let fields = fields.iter().map(|field| deep(|| self.datum(field, met)));
                Datum::Data(Data::new(constructor.clone(), fields.collect::<Result<_>>()?))
            }
        })
    }

    fn step(&mut self) -> Result<()> {
        self.fuel = self.fuel.checked_sub(1).ok_or(None)?;
        Ok(())
    }
}

fn with_group(env: &[Value], group: &[(Name, Term)]) -> Vec<Value> {
    let member =
        |index| Value::Closure { group: group.into(), member: Some(index), env: env.into() };
    env.iter().cloned().chain((0..group.len()).map(member)).collect()
}

fn number(value: &Value) -> Result<&Int> {
    if let Value::Num(number) = value { Ok(number) } else { Err(Some(FaultKind::NotANumber)) }
}
