//! Core terms as ML source, with the sugar that lowering took away put back.

mod data;
mod names;
mod program;
mod renaming;

use std::fmt::{self, Formatter};

use tabulam_core::{Arm, Cause, Comparison, Constructor, Kind, Term, Type};
use tabulam_syntax::{Name, Op, deep};

pub use self::data::{Form, write_data, write_number};
use self::data::{bracketed, record_fields, separated};
use self::names::Names;
pub use self::program::{definition, definitions};
pub use self::renaming::Renaming;

/// What may stand without brackets in a place, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "each is named after the loosest form that it takes")]
pub enum Tightness {
    Match,
    Let,
    If,
    Assign,
    Or,
    And,
    Compare,
    Append,
    Cons,
    Add,
    Multiply,
    Apply,
    Atom,
}

/// A term whose free variables are `variables`, outermost first.
pub fn term<'a>(term: &'a Term, variables: &'a [Name]) -> impl fmt::Display + 'a {
    term_at(term, variables, Tightness::Match)
}

/// [`term`], in brackets if it needs them in `place`.
pub fn term_at<'a>(
    term: &'a Term,
    variables: &'a [Name],
    place: Tightness,
) -> impl fmt::Display + 'a {
    fmt::from_fn(move |f| Printer { names: Names::new(term, variables) }.write(term, place, f))
}

/// A type as OCaml writes it.
pub fn ty(ty: &Type) -> impl fmt::Display + '_ {
    fmt::from_fn(|f| write_type(ty, Tightness::Match, f))
}

fn write_type(ty: &Type, place: Tightness, f: &mut Formatter<'_>) -> fmt::Result {
    let at = |ty, place| fmt::from_fn(move |f| write_type(ty, place, f));
    match ty {
        Type::Int | Type::Natural => f.write_str("int"),
        Type::Arrow(input, output) => bracketed(place > Tightness::Match, f, |f| {
            write!(f, "{} -> {}", at(input, Tightness::Multiply), at(output, Tightness::Match))
        }),
        Type::Ref(content) => write!(f, "{} ref", at(content, Tightness::Atom)),
        Type::Data(data) if data.name() == "*" => bracketed(place > Tightness::Multiply, f, |f| {
            separated(data.arguments(), " * ", f, |part, f| write_type(part, Tightness::Atom, f))
        }),
        Type::Data(data) => match data.arguments() {
            [] => f.write_str(data.name()),
            [only] => write!(f, "{} {}", at(only, Tightness::Atom), data.name()),
            several => {
                bracketed(true, f, |f| {
                    separated(several, ", ", f, |it, f| write_type(it, Tightness::Match, f))
                })?;
                write!(f, " {}", data.name())
            }
        },
        Type::Var(index) => write!(f, "'a{index}"),
        Type::Forall(body) => write_type(body, place, f),
        Type::Any => f.write_str("_"),
    }
}

struct Printer {
    names: Names,
}

impl Printer {
    fn write(&mut self, term: &Term, place: Tightness, f: &mut Formatter<'_>) -> fmt::Result {
        deep(|| self.form(term, place, f))
    }

    fn form(&mut self, term: &Term, place: Tightness, f: &mut Formatter<'_>) -> fmt::Result {
        match term.kind() {
            Kind::Num(number) => write_number(number, place, f),
            Kind::Var(index) => f.write_str(&self.names.get(*index)),
            Kind::Def(unnamed) if unnamed.name() == "_" => self.write(unnamed.body(), place, f),
            Kind::Def(definition) => f.write_str(&names::standalone(definition.name())),
            Kind::Lam(..) => self.open(Tightness::Let, place, f, |this, tail, f| {
                f.write_str("fun")?;
                this.function(term, "->", tail, f)
            }),
            Kind::App(function, right) => match function.kind() {
                Kind::App(operator, left)
                    if let Kind::Def(operator) = operator.kind()
                        && matches!(operator.name().as_str(), "@" | "^") =>
                {
                    self.infix([left, right], operator.name(), Tightness::Append, place, f)
                }
                _ => bracketed(place > Tightness::Apply, f, |f| {
                    let is_data = matches!(function.kind(), Kind::Construct(..));
                    self.write(
                        function,
                        if is_data { Tightness::Atom } else { Tightness::Apply },
                        f,
                    )?;
                    self.after(" ", right, Tightness::Atom, f)
                }),
            },
            Kind::Let(name, bound, body) => self.open(Tightness::Let, place, f, |this, tail, f| {
                this.binding(name, bound, body, tail, f)
            }),
            Kind::LetRec(group, body) => self.open(Tightness::Let, place, f, |this, tail, f| {
                let names: Vec<Name> =
                    group.iter().map(|(name, _)| this.names.bind(name)).collect();
                for (index, (name, (_, function))) in names.iter().zip(group).enumerate() {
                    write!(f, "{} {name}", if index == 0 { "let rec" } else { " and" })?;
                    this.function(function, "=", Tightness::Match, f)?;
                }
                this.after(" in ", body, tail, f).map(|()| this.names.unbind(names.len()))
            }),
            Kind::Prim(op, left, right) => self.arithmetic(*op, [left, right], place, f),
            Kind::If(condition, yes, no) => {
                let test = Kind::Compare(
                    Comparison::Ne,
                    tabulam_core::Operands::Integers,
                    condition.clone(),
                    Term::num(0),
                );
                self.branch(&Term::new(test), yes, no, place, f)
            }
            Kind::Construct(constructor, fields) => write_data(
                constructor,
                fields,
                place,
                f,
                form_of,
                &mut |field, place, is_cell, f| match field.kind() {
                    Kind::Ref(content) if is_cell => self.write(content, place, f),
                    _ => self.write(field, place, f),
                },
            ),
            Kind::Case(subject, arms, default) => {
                self.case(subject, arms, default.as_ref(), place, f)
            }
            Kind::Compare(Comparison::Order, _, left, right) => {
                self.call("compare", &[left, right], place, f)
            }
            Kind::Compare(test, _, left, right) => {
                self.infix([left, right], sign(*test), Tightness::Compare, place, f)
            }
            Kind::Identical(left, right) => {
                self.infix([left, right], "==", Tightness::Compare, place, f)
            }
            Kind::Ref(content) => self.call("ref", &[content], place, f),
            Kind::Get(cell) if self.names.is_field(cell) => self.write(cell, place, f),
            Kind::Get(cell) if matches!(cell.kind(), Kind::Var(_)) => {
                self.after("!", cell, Tightness::Atom, f)
            }
            Kind::Get(cell) => {
                self.after("!(", cell, Tightness::Match, f).and_then(|()| f.write_str(")"))
            }
            Kind::Set(cell, content) => {
                let sign = if self.names.is_field(cell) { "<-" } else { ":=" };
                self.infix([cell, content], sign, Tightness::Assign, place, f)
            }
            Kind::Fail(Cause::Raise, exception) => match exception.kind() {
                Kind::Construct(name, message) if *name == Constructor::exception("Failure", 1) => {
                    self.call("failwith", &[&message[0]], place, f)
                }
                _ => self.call("raise", &[exception], place, f),
            },
            Kind::Fail(..) => self.call("assert", &[&Term::boolean(false)], place, f),
            Kind::Erased(_, inner) => self.write(inner, place, f),
        }
    }

    fn after(
        &mut self,
        text: &str,
        term: &Term,
        place: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        f.write_str(text)?;
        self.write(term, place, f)
    }

    /// A form that goes on as far as it can. `inside` is told the place of its last part.
    fn open(
        &mut self,
        own: Tightness,
        place: Tightness,
        f: &mut Formatter<'_>,
        inside: impl FnOnce(&mut Self, Tightness, &mut Formatter<'_>) -> fmt::Result,
    ) -> fmt::Result {
        bracketed(place > own, f, |f| {
            inside(self, if place > own { Tightness::Match } else { place }, f)
        })
    }

    fn call(
        &mut self,
        name: &str,
        arguments: &[&Term],
        place: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        bracketed(place > Tightness::Apply, f, |f| {
            f.write_str(name)?;
            arguments.iter().try_for_each(|argument| self.after(" ", argument, Tightness::Atom, f))
        })
    }

    fn infix(
        &mut self,
        [left, right]: [&Term; 2],
        sign: &str,
        own: Tightness,
        place: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let (on_left, on_right) = match own {
            Tightness::Assign => (Tightness::Or, Tightness::Or),
            Tightness::Or => (Tightness::And, own),
            Tightness::And => (Tightness::Compare, own),
            Tightness::Compare => (Tightness::Append, Tightness::Append),
            Tightness::Append => (Tightness::Cons, own),
            Tightness::Add => (own, Tightness::Multiply),
            _ => (own, Tightness::Apply),
        };
        bracketed(place > own, f, |f| {
            self.write(left, on_left, f)?;
            write!(f, " {sign}")?;
            self.after(" ", right, on_right, f)
        })
    }

    fn arithmetic(
        &mut self,
        op: Op,
        operands: [&Term; 2],
        place: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let (sign, own) = match op {
            Op::Add => ("+", Tightness::Add),
            Op::Sub => ("-", Tightness::Add),
            Op::Mul => ("*", Tightness::Multiply),
            Op::Div => ("/", Tightness::Multiply),
            Op::Rem => ("mod", Tightness::Multiply),
            _ => {
                let sign =
                    if op == Op::Eq { "=".into() } else { op.to_string().replace("!=", "<>") };
                f.write_str("(if ")?;
                self.infix(operands, &sign, Tightness::Compare, Tightness::Match, f)?;
                return f.write_str(" then 1 else 0)");
            }
        };
        self.infix(operands, sign, own, place, f)
    }

    /// The parameters of `function`, then `sign`, then its body.
    fn function(
        &mut self,
        function: &Term,
        sign: &str,
        tail: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let Kind::Lam(name, body) = function.kind() else {
            write!(f, " {sign}")?;
            return self.after(" ", function, tail, f);
        };
        f.write_str(" ")?;
        let (bound, body) = match body.kind() {
            Kind::Case(subject, arms, None)
                if let [arm] = &**arms
                    && is_product(&arm.constructor)
                    && matches!(subject.kind(), Kind::Var(0))
                    && !arm.body.uses(arm.fields.len() as u32) =>
            {
                self.names.bind_if_used(name, &Term::unit(), 0);
                self.pattern(arm, Tightness::Atom, f)?;
                (1 + arm.fields.len(), &arm.body)
            }
            _ => f.write_str(&self.names.bind_if_used(name, body, 0)).map(|()| (1, body))?,
        };
        deep(|| self.function(body, sign, tail, f)).map(|()| self.names.unbind(bound))
    }

    fn binding(
        &mut self,
        name: &Name,
        bound: &Term,
        body: &Term,
        tail: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        // The variable is named before `bound` is written, which does not see it.
        let shown = self.names.bind_if_used(name, body, 0);
        self.names.unbind(1);
        if name == "_" && shown == "_" {
            self.write(bound, Tightness::If, f)?;
            f.write_str("; ")?;
        } else {
            write!(f, "let {shown}")?;
            self.function(bound, "=", Tightness::Match, f)?;
            f.write_str(" in ")?;
        }
        self.names.bind_as(shown);
        self.write(body, tail, f).map(|()| self.names.unbind(1))
    }

    fn branch(
        &mut self,
        condition: &Term,
        yes: &Term,
        no: &Term,
        place: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let truth =
            |term: &Term| if let Kind::Construct(it, _) = term.kind() { it.truth() } else { None };
        match (truth(yes), truth(no)) {
            (Some(false), Some(true)) => self.call("not", &[condition], place, f),
            (None, Some(false)) => self.infix([condition, yes], "&&", Tightness::And, place, f),
            (Some(true), None) => self.infix([condition, no], "||", Tightness::Or, place, f),
            _ if *yes == Term::unit() && matches!(no.kind(), Kind::Fail(Cause::Assertion, _)) => {
                self.call("assert", &[condition], place, f)
            }
            _ => bracketed(place > Tightness::If, f, |f| {
                self.after("if ", condition, Tightness::Assign, f)?;
                self.after(" then ", yes, Tightness::Assign, f)?;
                self.after(" else ", no, Tightness::If, f)
            }),
        }
    }

    fn case(
        &mut self,
        subject: &Term,
        arms: &[Arm],
        default: Option<&Term>,
        place: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let default = default
            .filter(|it| arms.is_empty() || !matches!(it.kind(), Kind::Fail(Cause::Match, _)));
        let taken = |truth| {
            arms.iter()
                .find(|arm| arm.constructor.truth() == Some(truth))
                .map(|arm| &arm.body)
                .or(default)
        };
        match (arms, default) {
            ([first, ..], _)
                if first.constructor.truth().is_some()
                    && let (Some(yes), Some(no)) = (taken(true), taken(false)) =>
            {
                self.branch(subject, yes, no, place, f)
            }
            ([arm], None) if record_fields(&arm.constructor).is_some() => {
                self.project(subject, arm, place, f)
            }
            ([arm], None) if let Some(function) = unwrapper(&arm.constructor) => {
                if matches!(arm.body.kind(), Kind::Var(0)) {
                    return self.call(function, &[subject], place, f);
                }
                let function = Term::def(
                    tabulam_core::Definition::new(function, Term::unit()).expect("it is closed"),
                );
                self.write(
                    &Term::let_in(
                        arm.fields[0].clone(),
                        Term::app(function, subject.clone()),
                        arm.body.clone(),
                    ),
                    place,
                    f,
                )
            }
            _ => self.open(Tightness::Match, place, f, |this, tail, f| {
                this.after("match ", subject, Tightness::Assign, f)?;
                for (index, arm) in arms.iter().enumerate() {
                    f.write_str(if index == 0 { " with " } else { " | " })?;
                    this.pattern(arm, Tightness::Match, f)?;
                    let is_last = index + 1 == arms.len() && default.is_none();
                    this.after(" -> ", &arm.body, if is_last { tail } else { Tightness::Let }, f)?;
                    this.names.unbind(arm.fields.len());
                }
                let before = if arms.is_empty() { " with _ -> " } else { " | _ -> " };
                default.map_or(Ok(()), |default| this.after(before, default, tail, f))
            }),
        }
    }

    /// Writes the pattern of an arm, and binds its variables.
    fn pattern(&mut self, arm: &Arm, place: Tightness, f: &mut Formatter<'_>) -> fmt::Result {
        let indices = (0..arm.fields.len() as u32).rev();
        let names = arm
            .fields
            .iter()
            .zip(indices)
            .map(|(name, index)| self.names.bind_if_used(name, &arm.body, index));
        let names: Vec<Name> = names.collect();
        write_data(&arm.constructor, &names, place, f, |_| Form::Other, &mut |name, _, _, f| {
            f.write_str(name)
        })
    }

    /// The body of `arm`, in which each field of the record `subject` is written `r.field`.
    fn project(
        &mut self,
        subject: &Term,
        arm: &Arm,
        place: Tightness,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let Kind::Var(record) = subject.kind() else {
            let count = arm.fields.len() as u32;
            let body = arm.body.substitute(|index| Term::var(index + u32::from(index >= count)));
            let inner = Term::case(Term::var(0), [Arm { body, ..arm.clone() }], None);
            return self.write(&Term::let_in("r", subject.clone(), inner), place, f);
        };
        let record = self.names.get(*record);
        for (field, mutable) in record_fields(&arm.constructor).into_iter().flatten() {
            self.names.bind_field(format!("{record}.{field}").into(), mutable);
        }
        self.write(&arm.body, place, f).map(|()| self.names.unbind(arm.fields.len()))
    }
}

fn form_of(term: &Term) -> Form<'_, Term> {
    match term.kind() {
        Kind::Num(number) => Form::Num(number),
        Kind::Construct(constructor, fields) => Form::Data(constructor, fields),
        _ => Form::Other,
    }
}

fn is_product(constructor: &Constructor) -> bool {
    constructor.is_tuple() || *constructor == Constructor::unit()
}

/// The function that gives what a character or a string holds.
fn unwrapper(constructor: &Constructor) -> Option<&'static str> {
    let is_string = *constructor == Constructor::string();
    (*constructor == Constructor::character())
        .then_some("Char.code")
        .or(is_string.then_some("explode"))
}

fn sign(test: Comparison) -> &'static str {
    match test {
        Comparison::Eq => "=",
        Comparison::Ne => "<>",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
        Comparison::Order => "compare",
    }
}
