//! Generators of pairs of terms that are equal or nearly so, to tempt the prover into a mistake.

use tabulam_syntax::{Kind, Language, Module, Op, Term};

use super::Source;
use super::generate::{Sort, Terms};

/// Two terms over the same variables.
pub(super) struct Pair {
    /// The sorts of the variables, outermost first.
    pub(super) scope: Vec<Sort>,
    pub(super) sides: [Term; 2],
    /// The sorts of the arguments that take each side to a number.
    pub(super) parameters: Vec<Sort>,
}

/// A term, and the same after a few edits that may or may not keep its meaning.
pub(super) fn edited(source: &mut Source) -> Pair {
    let (scope, sort) = (source.some(2, Sort::any), Sort::any(source));
    let size = 4 + source.below(12);
    let left = Terms { source, scope: scope.clone(), forms: false }.term(sort, size);
    let right = (0..=source.below(3)).fold(left.clone(), |term, _| edit(source, &term));
    let arrows = std::iter::successors(sort.arrow(), |(_, output)| output.arrow());
    Pair { scope, sides: [left, right], parameters: arrows.map(|(input, _)| input).collect() }
}

/// Two ways to write one recursion over `n`, which may call an unknown function `p`. Whether they
/// agree turns on the parts that were drawn, and on an edit that half of the pairs get.
pub(super) fn recursive(source: &mut Source) -> Pair {
    let recursion = Recursion::random(source);
    let mut sides = [(); 2].map(|()| read(&recursion.written(source)));
    if source.one_in(2) {
        let side = source.below(2);
        sides[side] = edit(source, &sides[side]);
    }
    Pair { scope: vec![Sort::Function], sides, parameters: vec![Sort::Number] }
}

/// The parts of `r n = if done n then base else step n (r (next n))`, as source text.
struct Recursion {
    done: &'static str,
    base: &'static str,
    next: &'static str,
    step: &'static str,
}

const COMBINATORS: &[&str] = &[
    r"\f. (\x. f (\v. x x v)) (\x. f (\v. x x v))",
    r"(\x f. f (\v. x x f v)) (\x f. f (\v. x x f v))",
    r"\f. (\x. x x) (\x v. f (x x) v)",
    r"\f. let rec z v = f (f z) v in z",
    r"\f. let rec z k = f (\v. if k then z (k - 1) v else 0 / 0) in z 3",
];

/// How to write a [`Recursion`] with these names for its parts.
const SHAPES: &[&str] = &[
    r"fix (\r n. if done n then base else step n (r (next n)))",
    // Unrolled once, and with its first round peeled off.
    r"fix (\r n. if done n then base else step n (let m = next n in if done m then base else step m (r (next m))))",
    r"\n. if done n then base else step n (fix (\r n. if done n then base else step n (r (next n))) (next n))",
    // With an accumulator, before and after the counter, and with a continuation.
    r"\n. fix (\r n a. if done n then a else r (next n) (step n a)) n base",
    r"fix (\r a n. if done n then a else r (step n a) (next n)) base",
    r"\n. fix (\r n k. if done n then k base else r (next n) (\a. k (step n a))) n (\a. a)",
    // Counting up, and passing itself.
    r"\n. fix (\r i a. if i > n then a else r (i + 1) (step i a)) 1 base",
    r"(\s. s s) (\s n. if done n then base else step n (s s (next n)))",
    // Calling itself twice, and on its own result.
    r"fix (\r n. if done n then base else let a = r (next n) in step n (r (next n)))",
    r"fix (\r n. if done n then base else step n (r (next n) + 0 * r (0 * r (next n))))",
    // Building a function, and a list.
    r"\n. fix (\r n. if done n then \a. a else let k = r (next n) in \a. step n (k a)) n base",
    r"\n. fix (\r l. l (\h t. step h (r t)) base) (fix (\r n. if done n then \c e. e else let t = r (next n) in \c e. c n t) n)",
    // Closed forms of the simplest ones.
    r"\n. if n < 0 then 0 / 0 else base + n",
    r"\n. if n <= 0 then base else base + n * (n + 1) / 2",
];

impl Recursion {
    fn random(source: &mut Source) -> Recursion {
        Recursion {
            done: source.pick(&["n <= 0", "n == 0", "n <= 0", "n < 2", "n == 1", "p n == 0"]),
            base: source.pick(&["0", "1", "0", "2", "p 0"]),
            next: source.pick(&["n - 1", "n - 1", "n - 1", "n - 1", "n - 2", "n / 2", "p n"]),
            step: source.pick(&[
                "a + n",
                "a + 1",
                "a * n",
                "2 * a + 1",
                "2 * a + n",
                "n - a",
                "1 - a",
                "p a",
                "a + p n",
                "p n * a",
                "p a + p a",
                "(a + n) % 3",
                "if n == 3 then a else a + 1",
                "if a > 4 then a else a + n",
            ]),
        }
    }

    fn written(&self, source: &mut Source) -> String {
        let Recursion { done, base, next, step } = self;
        let (fix, shape) =
            (if source.one_in(3) { source.below(5) } else { 0 }, source.pick(SHAPES));
        let parts = [
            ("fix", COMBINATORS[fix].to_owned()),
            ("done", format!(r"\n. {done}")),
            ("base", (*base).to_owned()),
            ("next", format!(r"\n. {next}")),
            ("step", format!(r"\n a. {step}")),
        ];
        let fill =
            |text: String, (name, part): &(&str, String)| text.replace(name, &format!("({part})"));
        parts.iter().fold(shape.to_owned(), fill)
    }
}

/// A term whose one free variable is `p`.
pub(super) fn read(text: &str) -> Term {
    let module = Module::read(&format!(r"\p. {text}"), Language::Untyped, &[]);
    let lambda = module.last_term().expect("the shapes are well formed");
    lambda.kind().children().next().expect("a λ has a body").clone()
}

/// Changes one subterm.
fn edit(source: &mut Source, term: &Term) -> Term {
    let mut position = source.below(term.size() as usize) as u64;
    edit_at(source, term, &mut position)
}

fn edit_at(source: &mut Source, term: &Term, position: &mut u64) -> Term {
    let here = *position == 0;
    *position = position.wrapping_sub(1);
    if here { change(source, term) } else { term.map(|child| edit_at(source, child, position)) }
}

/// Most of these are rewrites that look safe, and are so only for some terms or in some models.
fn change(source: &mut Source, term: &Term) -> Term {
    let this = || term.clone();
    match (term.kind(), source.below(8)) {
        (Kind::Num(number), 0..=3) => Term::num(number + source.pick(&[1, -1])),
        (Kind::Var(index), 0..=3) if *index > 0 => Term::var(index - 1),
        (Kind::Prim(op, left, right), 0..=1) => Term::prim(*op, right.clone(), left.clone()),
        (Kind::Prim(_, left, right), 2) => {
            Term::prim(source.pick(Op::ALL), left.clone(), right.clone())
        }
        (Kind::Prim(_, left, _), 3) => left.clone(),
        (Kind::Prim(op, left, _), 4) => {
            Term::app(Term::lam("y", Term::prim(*op, Term::var(0), Term::var(0))), left.clone())
        }
        (Kind::If(test, yes, no), 0..=2) => {
            Term::cond(Term::prim(Op::Eq, test.clone(), Term::num(0)), no.clone(), yes.clone())
        }
        (Kind::If(test, yes, _), 3) => Term::cond(test.clone(), this(), yes.clone()),
        (Kind::If(test, _, no), 4) => Term::cond(test.clone(), this(), no.clone()),
        (Kind::App(function, argument), 0..=5) if let Kind::Lam(_, body) = function.kind() => {
            body.instantiate(argument)
        }
        (Kind::App(function, argument), 0..=2) => Term::app(
            Term::lam("y", Term::app(function.shifted(1), Term::var(0))),
            argument.clone(),
        ),
        _ => match source.below(6) {
            0 => Term::app(Term::lam("y", Term::var(0)), this()),
            1 => Term::lam("y", Term::app(term.shifted(1), Term::var(0))),
            2 => Term::prim(Op::Add, this(), Term::num(0)),
            3 => Term::app(Term::lam("y", term.shifted(1)), this()),
            4 => Term::prim(Op::Sub, Term::prim(Op::Add, this(), this()), this()),
            _ => Term::app(Term::lam("y", term.shifted(1)), Term::num(0)),
        },
    }
}
