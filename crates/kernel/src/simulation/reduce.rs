//! Head reduction of open terms, by steps that keep their meaning.

use tabulam_core::{Dialect, Erased, Exhausted, Kind, Meter, Term};
use tabulam_syntax::deep;

use super::{Domain, STEPS_PER_TICK};

/// No larger body is substituted into.
const MAX_SIZE: u64 = 1 << 20;

/// The pairs of corresponding parts, if the two have the same outermost form.
pub fn parts<'t>(left: &'t Term, right: &'t Term) -> Option<Vec<(&'t Term, &'t Term)>> {
    let covered = matches!(
        left.kind(),
        Kind::Lam(..) | Kind::App(..) | Kind::Prim(..) | Kind::If(..) | Kind::Erased(..)
    );
    let pairs = left.kind().children().zip(right.kind().children());
    let pairs = pairs.map(|(left, right)| (left.term, right.term));
    (covered && left.kind().same_head(right.kind())).then(|| pairs.collect())
}

/// The term after one step at the first place that a run would need, if there is one.
pub fn reduced(
    term: &Term,
    domain: Domain,
    meter: &mut Meter<'_>,
) -> Result<Option<Term>, Exhausted> {
    meter.charge(STEPS_PER_TICK)?;
    let term = term.unfolded();
    let parts: Vec<&Term> = term.kind().children().map(|child| child.term.unfolded()).collect();
    let needed = match (term.kind(), parts.first().map(|own| own.kind())) {
        (Kind::App(_, argument), Some(Kind::Lam(_, body))) if body.size() <= MAX_SIZE => {
            let shifted = if argument.is_closed() { 0 } else { argument.size().min(MAX_SIZE) };
            if may_substitute(body, parts[1], domain) {
                meter.charge(STEPS_PER_TICK * (body.size() + shifted))?;
                return Ok(Some(body.instantiate(argument)));
            }
            2
        }
        (Kind::Prim(op, ..), Some(Kind::Num(left))) if let Kind::Num(right) = parts[1].kind() => {
            let dialect = Dialect { naturals: domain == Domain::Erased, ..Dialect::UNTYPED };
            return Ok(meter
                .apply(*op, left, right)?
                .map(|own| Term::num(dialect.adjust(*op, own))));
        }
        (Kind::If(_, yes, no), Some(Kind::Num(condition))) => {
            return Ok(Some(if condition.is_zero() { no } else { yes }.clone()));
        }
        (Kind::Erased(Erased::Open, _), Some(Kind::Erased(Erased::Seal, body))) => {
            return Ok(Some(body.clone()));
        }
        (Kind::App(..), _) if !domain.by_name() => 2,
        (Kind::Prim(..), _) => 2,
        (Kind::App(..) | Kind::If(..) | Kind::Erased(Erased::Open, _), _) => 1,
        _ => 0,
    };
    for (position, part) in parts.iter().enumerate().take(needed) {
        if let Some(reduct) = deep(|| reduced(part, domain, meter))? {
            let mut positions = 0..;
            return Ok(Some(term.map(|child| {
                if positions.next() == Some(position) { &reduct } else { child.term }.clone()
            })));
        }
    }
    Ok(None)
}

/// Whether `(\x. body) argument` means `body[x := argument]`.
fn may_substitute(body: &Term, argument: &Term, domain: Domain) -> bool {
    match argument.kind() {
        _ if domain != Domain::Erased => domain.by_name() || is_value(argument),
        Kind::Num(_) => true,
        // A variable may be `wrong`, which the call passes on whether it is used or not.
        Kind::Var(_) => needs_first(body) && !is_sealed_in(body, 0),
        Kind::Lam(..) => !is_sealed_in(body, 0),
        _ => false,
    }
}

fn is_value(term: &Term) -> bool {
    matches!(term.kind(), Kind::Num(_) | Kind::Var(_) | Kind::Lam(..))
}

/// Whether variable 0 is an operand before anything is computed.
fn needs_first(term: &Term) -> bool {
    match term.kind() {
        Kind::Var(index) => *index == 0,
        Kind::App(first, second) | Kind::Prim(_, first, second) => {
            deep(|| needs_first(first) || (is_value(first) && needs_first(second)))
        }
        Kind::If(first, ..) | Kind::Erased(Erased::Open, first) => deep(|| needs_first(first)),
        _ => false,
    }
}

/// Whether the variable occurs under a seal, where meaning is not monotone in it.
fn is_sealed_in(term: &Term, index: u32) -> bool {
    let mut children = term.kind().children();
    term.uses(index)
        && (matches!(term.kind(), Kind::Erased(Erased::Seal, _))
            || deep(|| children.any(|child| is_sealed_in(child.term, index + child.binders))))
}
