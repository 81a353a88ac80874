//! Core terms as S-expressions, for tests and debugging. Users see their own language instead.

use std::fmt;

use tabulam_syntax::{deep, excerpt};

use super::{Erased, Kind, Term};

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&excerpt(fmt::from_fn(|f| write(self, f)), 4096))
    }
}

fn write(term: &Term, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match term.kind() {
        Kind::Num(number) => return write!(f, "{number}"),
        Kind::Var(index) => return write!(f, "#{index}"),
        Kind::Def(definition) => return write!(f, "{definition:?}"),
        Kind::Construct(constant, fields) if fields.is_empty() => return write!(f, "{constant:?}"),
        Kind::Construct(constructor, _) => write!(f, "({constructor:?}"),
        Kind::Lam(name, _) => write!(f, "(fun {name}"),
        Kind::App(..) => write!(f, "(apply"),
        Kind::Let(name, ..) => write!(f, "(let {name}"),
        Kind::LetRec(group, _) => {
            write!(f, "(rec {:?}", group.iter().map(|(name, _)| name).collect::<Vec<_>>())
        }
        Kind::Prim(op, ..) => write!(f, "({op}"),
        Kind::If(..) => write!(f, "(if"),
        Kind::Case(_, arms, _) => {
            write!(f, "(case {:?}", arms.iter().map(|arm| &arm.constructor).collect::<Vec<_>>())
        }
        Kind::Compare(test, ..) => write!(f, "({test:?}"),
        Kind::Identical(..) => write!(f, "(identical"),
        Kind::Ref(_) => write!(f, "(ref"),
        Kind::Get(_) => write!(f, "(!"),
        Kind::Set(..) => write!(f, "(:="),
        Kind::Fail(cause, _) => write!(f, "(fail {cause:?}"),
        Kind::Erased(Erased::Seal, _) => write!(f, "(seal"),
        Kind::Erased(Erased::Open, _) => write!(f, "(open"),
        Kind::Erased(Erased::Fix(name), _) => write!(f, "(fix {name}"),
    }?;
    for child in term.kind().children() {
        f.write_str(" ")?;
        deep(|| write(child.term, f))?;
    }
    f.write_str(")")
}
