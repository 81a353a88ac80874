//! Pairs of pure programs: a term over some recursive functions, and an edit of all that.

use crate::laws::source::Source;

use self::Sort::{List, Number, Truth};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Number,
    List,
    Truth,
}

/// A term as a tree of templates, in which each `$` stands for the next part.
#[derive(Clone, PartialEq)]
pub(super) struct Expression {
    sort: Sort,
    pub(super) template: &'static str,
    pub(super) parts: Vec<Expression>,
}

/// A template, with the sorts of its parts.
type Form = (&'static str, &'static [Sort]);

/// The forms of each sort. Some fail, and some call the unknown function.
const FORMS: [&[Form]; 3] = [
    &[
        ("$ + $", &[Number, Number]),
        ("$ - $", &[Number, Number]),
        ("2 * $", &[Number]),
        ("$ / 2", &[Number]),
        ("$ mod 3", &[Number]),
        ("6 / $", &[Number]),
        ("max $ $", &[Number, Number]),
        ("if $ then $ else $", &[Truth, Number, Number]),
        ("List.length $", &[List]),
        ("List.hd $", &[List]),
        ("h $", &[Number]),
    ],
    &[
        ("$ :: $", &[Number, List]),
        ("$ @ $", &[List, List]),
        ("List.rev $", &[List]),
        ("List.tl $", &[List]),
        ("List.map h $", &[List]),
        ("if $ then $ else $", &[Truth, List, List]),
    ],
    &[
        ("$ < $", &[Number, Number]),
        ("$ = $", &[Number, Number]),
        ("$ < $", &[List, List]),
        ("$ = $", &[List, List]),
        ("$ && $", &[Truth, Truth]),
        ("List.mem $ $", &[Number, List]),
    ],
];

/// For each sort, what an edit puts around a term. Each changes its value seldom or never.
const WRAPPERS: [&[&str]; 3] = [
    &["$ + 1 - 1", "2 * $ / 2", "(2 * $ + 1) / 2", "min $ 4", "List.hd [$]"],
    &["$ @ []", "List.rev (List.rev $)", "List.tl (0 :: $)", "List.filter (fun y -> y <> 5) $"],
    &["not (not $)"],
];

/// A hole in a program.
struct Place {
    sort: Sort,
    depth: usize,
    /// The variables and calls of each sort. The first of a sort is the likeliest.
    scope: [&'static [Form]; 3],
}

const fn place(sort: Sort, numbers: &'static [Form], lists: &'static [Form]) -> Place {
    Place { sort, depth: 2, scope: [numbers, lists, &[("a < 1", &[])]] }
}

const A: Form = ("a", &[]);
const X: Form = ("x", &[]);
const ONE: Form = ("1", &[]);
const REST: Form = ("rest", &[]);
const CONSTANT: &[Form] = &[("0", &[]), A, ONE];
const SHORT: &[Form] = &[("[]", &[]), ("[a]", &[])];
const CALLS: [&[Form]; 2] = [
    &[
        ("total h $ $", &[List, Number]),
        ("walk h t $", &[Number]),
        ("count h $ $", &[Number, Number]),
        A,
        ("0", &[]),
    ],
    &[("build h $ $", &[List, Number]), ("xs", &[]), ("ys", &[])],
];

/// Each function with its text and its holes. `count` never ends if it passes 0 without stopping.
const FUNCTIONS: [(&str, &str, &[Place]); 5] = [
    (
        "total",
        "l (a : int) : int = match l with [] -> $ | (x : int) :: rest -> $",
        &[
            place(Number, CONSTANT, SHORT),
            place(Number, &[("total h rest $", &[Number]), X, A, ONE], &[REST]),
        ],
    ),
    (
        "build",
        "l (a : int) : int list = match l with [] -> $ | (x : int) :: rest -> $",
        &[
            place(List, CONSTANT, SHORT),
            place(List, &[X, A], &[("build h rest $", &[Number]), ("[x]", &[]), REST]),
        ],
    ),
    (
        "walk",
        "t (a : int) : int = match t with Leaf -> $ | Node (l, x, r) -> $",
        &[
            place(Number, CONSTANT, SHORT),
            place(Number, &[("walk h l $", &[Number]), ("walk h r $", &[Number]), X, A], SHORT),
        ],
    ),
    (
        "count",
        "(x : int) (a : int) : int = if $ then $ else let a = count h (x - 1) $ in $",
        &[
            Place { sort: Truth, depth: 0, scope: [&[], &[], &[("x <= 0", &[]), ("x = 0", &[])]] },
            place(Number, CONSTANT, SHORT),
            Place { depth: 1, ..place(Number, &[A, X], SHORT) },
            place(Number, &[A, X, ONE], SHORT),
        ],
    ),
    (
        "main",
        "(xs : int list) (ys : int list) (t : tree) (a : int) = $",
        &[place(Number, CALLS[0], CALLS[1])],
    ),
];

/// What fills the holes of each of the [`FUNCTIONS`].
#[derive(Clone, PartialEq)]
pub(super) struct Program([Vec<Expression>; FUNCTIONS.len()]);

impl Program {
    pub(super) fn random(source: &mut Source) -> Program {
        Program(FUNCTIONS.map(|(name, _, places)| {
            let fill = |place: &Place| {
                let sort = if name == "main" { source.pick(&[Number, List]) } else { place.sort };
                Expression::random(source, sort, place, place.depth)
            };
            places.iter().map(fill).collect()
        }))
    }

    /// The program with one change, in a function that it calls.
    pub(super) fn edited(&self, source: &mut Source) -> Program {
        let holes =
            self.called().flat_map(|own| (0..self.0[own].len()).map(move |hole| (own, hole)));
        let (function, hole) = source.pick(&Vec::from_iter(holes));
        let mut edited = self.clone();
        edited.0[function][hole].edit(source, &FUNCTIONS[function].2[hole]);
        edited
    }

    /// What fills the holes of the function with this name.
    pub(super) fn function(&self, name: &str) -> &[Expression] {
        &self.0[FUNCTIONS.iter().position(|own| own.0 == name).expect("there is such a function")]
    }

    /// The definitions, of which the last has this name.
    pub(super) fn text(&self, name: &str) -> String {
        let definition = |index: usize| {
            let (own, template, _) = FUNCTIONS[index];
            let head = if own == "main" { name.into() } else { format!("rec {own}") };
            format!("let {head} (h : int -> int) {}\n", filled(template, &self.0[index]))
        };
        self.called().map(definition).collect()
    }

    fn called(&self) -> impl Iterator<Item = usize> {
        let is_called = |name| name == "main" || self.function("main")[0].calls(name);
        (0..FUNCTIONS.len()).filter(move |index| is_called(FUNCTIONS[*index].0))
    }
}

impl Expression {
    fn random(source: &mut Source, sort: Sort, place: &Place, depth: usize) -> Expression {
        let own = place.scope[sort as usize].iter();
        let mut forms = Vec::from_iter(own.filter(|(_, parts)| depth > 0 || parts.is_empty()));
        if depth > 0 && (sort == Truth || source.one_in(2)) {
            forms = Vec::from_iter(FORMS[sort as usize]);
        } else if depth > 0 && source.one_in(3) {
            forms.truncate(1);
        }
        let (template, parts) = source.pick(&forms);
        let parts = parts.iter().map(|part| Expression::random(source, *part, place, depth - 1));
        Expression { sort, template, parts: parts.collect() }
    }

    /// Swaps two parts, wraps a term, or replaces it by one of its parts or by a new one.
    fn edit(&mut self, source: &mut Source, place: &Place) {
        let Expression { sort, parts, .. } = self;
        let at = source.below(parts.len().max(1));
        match source.below(10) {
            0..=3 if !parts.is_empty() => parts[at].edit(source, place),
            4 | 5 if at > 0 && parts[at].sort == parts[at - 1].sort => parts.swap(at, at - 1),
            4 | 5 if !parts.is_empty() && parts[at].sort == *sort => *self = parts[at].clone(),
            0 | 1 | 6 => *self = Expression::random(source, *sort, place, place.depth.min(1)),
            _ => {
                let (sort, template) = (*sort, source.pick(WRAPPERS[*sort as usize]));
                *self = Expression { sort, template, parts: vec![self.clone()] };
            }
        }
    }

    fn calls(&self, name: &str) -> bool {
        self.template.starts_with(name) || self.parts.iter().any(|part| part.calls(name))
    }
}

fn filled(template: &str, parts: &[Expression]) -> String {
    let mut parts = parts.iter().map(|part| format!("({})", filled(part.template, &part.parts)));
    template
        .split('$')
        .map(|piece| format!("{piece}{}", parts.next().unwrap_or_default()))
        .collect()
}
