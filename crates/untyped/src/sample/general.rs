//! General entries for a program of any dialect, by way of a plain term that computes the same.

use rustc_hash::FxHashMap;
use tabulam_syntax::{Definition, Form, Kind, Op, Term, deep};

use crate::equiv::{GeneralEntries, general_entries};
use crate::{Dialect, Exhausted, Meter, Program};

impl Program {
    /// The [`general_entries`] of a closed program. Sealing and opening are left out, so each entry
    /// lacks the `abs` around those of its parts that are type abstractions.
    pub fn general_entries(&self, meter: &mut Meter<'_>) -> Result<GeneralEntries, Exhausted> {
        match self.semantics.dialect {
            Dialect::UNTYPED => general_entries(&self.term, meter),
            dialect => {
                general_entries(&plain(&self.term, dialect, &mut FxHashMap::default()), meter)
            }
        }
    }
}

fn plain(term: &Term, dialect: Dialect, done: &mut FxHashMap<Definition, Term>) -> Term {
    if let Kind::Def(definition) = term.kind() {
        if !done.contains_key(definition) {
            let body = deep(|| plain(definition.body(), dialect, done));
            let named =
                Definition::new(definition.name().clone(), body).expect("it is closed as before");
            done.insert(definition.clone(), Term::new(Kind::Def(named)));
        }
        return done[definition].clone();
    }
    let term = deep(|| term.map(|part| plain(part, dialect, done)));
    match term.kind().clone() {
        Kind::Extra(Form::Seal | Form::Open, inner) => inner,
        Kind::Extra(Form::Fix(name), body) => Term::app(Term::z(), Term::lam(name, body)),
        Kind::Prim(Op::Sub, left, right) if dialect.naturals => {
            let operate = |op| Term::prim(op, Term::var(1), Term::var(0));
            let cut_off = Term::cond(operate(Op::Lt), Term::num(0), operate(Op::Sub));
            Term::app(Term::app(Term::lam("m", Term::lam("n", cut_off)), left), right)
        }
        Kind::Num(_) | Kind::Var(_) | Kind::Def(_) | Kind::Lam(..) => term,
        Kind::App(..) | Kind::Prim(..) | Kind::If(..) => term,
    }
}
