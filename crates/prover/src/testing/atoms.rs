//! The inputs that are not built from parts: numbers, characters, strings and functions. Each comes
//! with the size that it counts for.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use tabulam_core::{Cause, Comparison, Constructor, Kind, Operands, Term, Type};
use tabulam_syntax::{Int, Op};

pub(super) type Atoms = Vec<(usize, Term)>;

/// The constants of a program, at and around which it is likely to behave specially.
#[derive(Default)]
pub(super) struct Constants {
    numbers: IndexSet<Int>,
    characters: IndexSet<Term>,
    strings: IndexSet<Term>,
}

const MAX_CONSTANTS: usize = 12;

impl Constants {
    pub(super) fn of<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Constants {
        let (mut constants, mut seen) = (Constants::default(), FxHashSet::default());
        let mut pending: Vec<&Term> = terms.into_iter().collect();
        while let Some(term) = pending.pop() {
            let is_literal = |fields: &[Term]| term.is_closed() && fields.iter().all(is_data);
            match term.kind() {
                _ if !seen.insert(term.address()) => {}
                Kind::Num(number) => constants.numbers.extend([number.clone()]),
                Kind::Def(definition) => pending.push(definition.body()),
                Kind::Construct(own, fields)
                    if *own == Constructor::character() && is_literal(fields) =>
                {
                    constants.characters.insert(term.clone());
                }
                Kind::Construct(own, fields)
                    if *own == Constructor::string() && is_literal(fields) =>
                {
                    constants.strings.insert(term.clone());
                }
                // Its operand is only a message.
                Kind::Fail(..) => {}
                kind => pending.extend(kind.children().map(|child| child.term)),
            }
        }
        constants
    }

    pub(super) fn numbers(&self) -> Atoms {
        let mut sizes: Vec<(usize, Int)> = vec![(0, 0.into())];
        for magnitude in 1..=8 {
            sizes.extend([(magnitude, magnitude.into()), (magnitude + 1, -Int::from(magnitude))]);
        }
        for number in self.numbers.iter().take(MAX_CONSTANTS) {
            sizes.extend([(3, number.clone()), (4, number + 1), (4, number - 1), (5, -number)]);
        }
        for (index, bits) in [4, 5, 7, 10, 16, 31, 40].into_iter().enumerate() {
            let number = (Int::ONE << bits) + Int::from(index);
            sizes.extend([(8 + index, number.clone()), (9 + index, -number)]);
        }
        distinct(sizes.into_iter().map(|(size, number)| (size, Term::num(number))))
    }

    pub(super) fn characters(&self) -> Atoms {
        let common = b"abc A0\n".iter().map(|code| Term::character(*code)).enumerate();
        distinct(
            common.chain(self.characters.iter().take(MAX_CONSTANTS).map(|own| (2, own.clone()))),
        )
    }

    pub(super) fn strings(&self) -> Atoms {
        let common = [
            (0, "a"),
            (1, "b"),
            (2, "c"),
            (3, ""),
            (3, "ab"),
            (4, "aa"),
            (4, "ba"),
            (5, "A"),
            (6, "abc"),
        ];
        let common = common.map(|(size, text)| (size, Term::string(text.as_bytes())));
        distinct(
            common
                .into_iter()
                .chain(self.strings.iter().take(MAX_CONSTANTS).map(|own| (2, own.clone()))),
        )
    }
}

/// Functions that give a constant or their argument, that compute on a number, or that treat one
/// input specially. `inputs` and `outputs` are the first few values of the two types, and `inputs` is
/// empty if they cannot be compared.
pub(super) fn functions((input, output): (&Type, &Type), inputs: &Atoms, outputs: &Atoms) -> Atoms {
    let (x, failure) = (Term::var(0), Term::new(Kind::Fail(Cause::Assertion, Term::unit())));
    let compare = |test, other| Term::new(Kind::Compare(test, Operands::Any, x.clone(), other));
    let mut bodies = Vec::from_iter((input == output).then(|| (0, x.clone())));
    bodies.extend(outputs.iter().cloned());
    if (input, output) == (&Type::Int, &Type::Int) {
        bodies.push((1, Term::prim(Op::Add, x.clone(), Term::num(1))));
        bodies.push((2, Term::prim(Op::Mul, x.clone(), x.clone())));
        bodies.push((
            3,
            Term::prim(Op::Sub, Term::num(3), Term::prim(Op::Mul, Term::num(2), x.clone())),
        ));
    }
    if let Type::Arrow(second, result) = output {
        let (first, last) = (Term::var(1), Term::var(0));
        bodies.extend((input == &**result).then(|| (1, Term::lam("y", first.clone()))));
        if [input, second, result] == [&Type::Int; 3] {
            let twice = Term::prim(Op::Mul, Term::num(2), first.clone());
            bodies.push((1, Term::lam("y", Term::prim(Op::Sub, first, last.clone()))));
            bodies.push((2, Term::lam("y", Term::prim(Op::Add, twice, last))));
        }
    }
    let special = outputs.iter().take(3).cloned().chain([(2, failure.clone())]);
    for (size, result) in special.clone() {
        for (usual_size, usual) in special.clone().filter(|(_, usual)| *usual != result) {
            for (input_size, value) in inputs {
                let size = 2 + size + usual_size + input_size;
                bodies.push((
                    size,
                    Term::branch(
                        compare(Comparison::Eq, value.clone()),
                        result.clone(),
                        usual.clone(),
                    ),
                ));
            }
        }
    }
    bodies.push((3, failure));
    distinct(bodies.into_iter().map(|(size, body)| (size, Term::lam("x", body))))
}

fn is_data(term: &Term) -> bool {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        match term.kind() {
            Kind::Construct(_, fields) => pending.extend(fields),
            Kind::Num(_) => {}
            _ => return false,
        }
    }
    true
}

/// Each term once, at its least size, and the smallest first.
fn distinct(atoms: impl Iterator<Item = (usize, Term)>) -> Atoms {
    let (mut atoms, mut seen) = (Vec::from_iter(atoms), FxHashSet::default());
    atoms.sort_by_key(|(size, _)| *size);
    atoms.retain(|(_, term)| seen.insert(term.clone()));
    atoms
}
