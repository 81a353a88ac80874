//! What the text of the two programs suggests, before anything is run.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Constructor, Erased, Kind, Term};
use tabulam_kernel::game::{Board, Problem};
use tabulam_kernel::symbolic::CodeId;
use tabulam_syntax::{Int, Name, Op, deep};

const MAX_LANDMARKS: usize = 6;
const MAX_DIVISOR: u8 = 16;

pub(super) struct Survey {
    /// The board before any move.
    pub(super) board: Board,
    /// Numbers that a bound may lie next to.
    pub(super) landmarks: Vec<Int>,
    /// A multiple of the small numbers that are divided by.
    pub(super) modulus: Int,
    /// Whether a list is made or taken apart.
    pub(super) has_lists: bool,
    /// Whether two numbers that may vary are multiplied.
    pub(super) has_products: bool,
    /// The code that calls itself by name.
    pub(super) recursive: IndexSet<CodeId>,
    /// The names of the parts of each code's calls.
    pub(super) parts: FxHashMap<CodeId, Vec<Name>>,
}

impl Survey {
    pub(super) fn of(problem: &Problem) -> Survey {
        let (landmarks, has_lists, has_products, recursive, parts) = Default::default();
        let (board, modulus) = (Board::new(problem), Int::ONE);
        let mut survey =
            Survey { board, landmarks, modulus, has_lists, has_products, recursive, parts };
        let mut seen = FxHashSet::default();
        problem.sides.iter().for_each(|side| survey.walk(side, &mut Vec::new(), &mut seen));
        survey.landmarks.truncate(MAX_LANDMARKS);
        survey
    }

    fn walk(&mut self, term: &Term, scope: &mut Vec<Name>, seen: &mut FxHashSet<usize>) {
        if !seen.insert(term.address()) {
            return;
        }
        self.visit(term, scope);
        if let Kind::Def(definition) = term.kind() {
            deep(|| self.walk(definition.body(), &mut Vec::new(), seen));
        }
        for child in term.kind().children() {
            let bound = scope.len();
            match term.kind() {
                _ if child.binders == 0 => {}
                Kind::Lam(name, _) | Kind::Let(name, ..) | Kind::Erased(Erased::Fix(name), _) => {
                    scope.push(name.clone())
                }
                Kind::LetRec(group, _) => scope.extend(group.iter().map(|(name, _)| name.clone())),
                Kind::Case(_, arms, _) => {
                    let own = arms.iter().find(|arm| arm.body.address() == child.term.address());
                    scope.extend(own.iter().flat_map(|arm| arm.fields.iter().cloned()));
                }
                _ => {}
            }
            deep(|| self.walk(child.term, scope, seen));
            scope.truncate(bound);
        }
    }

    fn visit(&mut self, term: &Term, scope: &[Name]) {
        match term.kind() {
            Kind::Prim(Op::Div | Op::Rem, _, divisor) => {
                if let Kind::Num(divisor) = divisor.kind()
                    && u8::try_from(divisor).is_ok_and(|own| (2..=MAX_DIVISOR).contains(&own))
                    && !(&self.modulus % divisor).is_zero()
                {
                    self.modulus *= divisor;
                }
            }
            Kind::Prim(Op::Mul, left, right) => {
                self.has_products |= [left, right].iter().all(|own| !own.is_closed())
            }
            Kind::Prim(Op::Add | Op::Sub, ..) => {}
            Kind::Compare(..) | Kind::Prim(..) | Kind::Ref(_) | Kind::Set(..) | Kind::Let(..) => {
                for child in term.kind().children() {
                    if let Kind::Num(number) = child.term.kind()
                        && !number.is_zero()
                        && !self.landmarks.contains(number)
                    {
                        self.landmarks.push(number.clone());
                    }
                }
            }
            Kind::Construct(constructor, _) => {
                self.has_lists |= *constructor == Constructor::cons()
            }
            Kind::Case(_, arms, _) => {
                self.has_lists |= arms.iter().any(|own| own.constructor == Constructor::cons())
            }
            Kind::Lam(..) => self.code(term, 0, scope),
            Kind::LetRec(group, _) => {
                for (member, (_, function)) in group.iter().enumerate() {
                    self.code(term, member, scope);
                    if function.free().first().is_some_and(|index| (*index as usize) < group.len())
                    {
                        self.recursive.extend(self.board.values.code_of(term, member));
                    }
                }
            }
            _ => {}
        }
    }

    fn code(&mut self, term: &Term, member: usize, scope: &[Name]) {
        let Some(id) = self.board.values.code_of(term, member) else { return };
        let code = self.board.values.code(id);
        let name = |index: &u32| {
            scope.iter().rev().nth(*index as usize).cloned().unwrap_or(Name::new_static("x"))
        };
        let names =
            || code.term.free().iter().map(name).chain(code.parameters.iter().cloned()).collect();
        self.parts.entry(id).or_insert_with(names);
    }
}
