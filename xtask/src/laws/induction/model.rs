//! What a generated program gives, worked out in Rust. It shares nothing with the reader, the
//! lowering, the machine or the kernel, so it can find fault with any of them.

use std::sync::LazyLock;

use super::generate::{Expression, Program};

use self::Value::{List, Number, Truth};

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(super) enum Value {
    Number(i128),
    List(Vec<i128>),
    Truth(bool),
}

#[derive(Debug)]
pub(super) enum Tree {
    Leaf,
    Node(&'static Tree, i128, &'static Tree),
}

/// Why a run gives no value.
#[derive(Debug, PartialEq)]
pub(super) enum Lack {
    /// It fails, or never ends.
    NoResult,
    /// It is too long to follow, or its numbers grow too large.
    TooLarge,
}

/// A value for each variable of a pair.
#[derive(Debug)]
pub(super) struct Input {
    /// The index of one of the [`FUNCTIONS`].
    pub(super) h: usize,
    pub(super) lists: [&'static [i128]; 2],
    pub(super) t: &'static Tree,
    pub(super) a: i128,
}

type Function = fn(i128) -> Option<i128>;

/// What stands for the unknown function, in ML and in Rust.
pub(super) const FUNCTIONS: [(&str, Function); 2] = [
    ("fun x -> x * x - 1", |x| Some(x * x - 1)),
    ("fun x -> 6 / (x - 1)", |x| 6i128.checked_div(x - 1)),
];

/// The same inputs serve every pair.
pub(super) static INPUTS: LazyLock<Vec<Input>> = LazyLock::new(|| {
    use Tree::{Leaf, Node};
    const LISTS: [&[i128]; 8] =
        [&[], &[], &[0], &[2], &[1, 0], &[-3, 1, 1], &[2, 5, -1], &[1, 0, 7, 5, 4]];
    const TREES: [&Tree; 4] = [
        &Leaf,
        &Node(&Leaf, 2, &Leaf),
        &Node(&Node(&Leaf, -3, &Leaf), 0, &Leaf),
        &Node(&Node(&Leaf, 1, &Leaf), 5, &Node(&Leaf, 3, &Node(&Leaf, -1, &Leaf))),
    ];
    let mut rng = fastrand::Rng::with_seed(0);
    let input = |index: usize| Input {
        h: rng.usize(..FUNCTIONS.len()),
        lists: [LISTS[index % LISTS.len()], LISTS[index / LISTS.len()]],
        t: TREES[rng.usize(..TREES.len())],
        a: [0, 1, 2, 6, -1, -3][rng.usize(..6)],
    };
    (0..LISTS.len().pow(2)).map(input).collect()
});

/// The variables of one call. `x` is the head of a list, the label of a node, or the counter.
#[derive(Clone, Copy)]
struct Frame<'f> {
    a: i128,
    x: i128,
    rest: &'f [i128],
    children: [&'static Tree; 2],
}

struct Run<'r> {
    program: &'r Program,
    input: &'r Input,
    fuel: u32,
}

/// The square of a number up to this still fits.
const LARGEST: i128 = 1 << 60;

pub(super) fn result(program: &Program, input: &Input) -> Result<Value, Lack> {
    Run { program, input, fuel: 1000 }.value(&program.function("main")[0], Frame::of(input.a))
}

impl Frame<'_> {
    fn of(a: i128) -> Self {
        Frame { a, x: 0, rest: &[], children: [&Tree::Leaf; 2] }
    }
}

impl Run<'_> {
    fn value(&mut self, term: &Expression, frame: Frame) -> Result<Value, Lack> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Lack::TooLarge)?;
        let (Frame { a, x, rest, children }, input) = (frame, self.input);
        let mut part = |index: usize| self.value(&term.parts[index], frame);
        let parts = match term.template {
            "if $ then $ else $" => {
                return part(0).and_then(|test| part(if test == Truth(true) { 1 } else { 2 }));
            }
            "$ && $" => {
                return part(0)
                    .and_then(|test| if test == Truth(true) { part(1) } else { Ok(test) });
            }
            _ => (0..term.parts.len()).map(part).collect::<Result<Vec<_>, _>>()?,
        };
        let h = |x: &i128| FUNCTIONS[input.h].1(*x).ok_or(Lack::NoResult);
        let value = match (term.template, &parts[..]) {
            ("a", []) => Number(a),
            ("x", []) => Number(x),
            ("0", []) => Number(0),
            ("1", []) => Number(1),
            ("[]", []) => List(vec![]),
            ("[a]", []) => List(vec![a]),
            ("[x]", []) => List(vec![x]),
            ("rest", []) => List(rest.into()),
            ("xs", []) => List(input.lists[0].into()),
            ("ys", []) => List(input.lists[1].into()),
            ("a < 1", []) => Truth(a < 1),
            ("x <= 0", []) => Truth(x <= 0),
            ("x = 0", []) => Truth(x == 0),
            ("$ + $", [Number(m), Number(n)]) => Number(m + n),
            ("$ - $", [Number(m), Number(n)]) => Number(m - n),
            ("2 * $", [Number(n)]) => Number(2 * n),
            ("$ / 2", [Number(n)]) => Number(n / 2),
            ("$ mod 3", [Number(n)]) => Number(n % 3),
            ("6 / $", [Number(n)]) => Number(6i128.checked_div(*n).ok_or(Lack::NoResult)?),
            ("max $ $", [Number(m), Number(n)]) => Number(*m.max(n)),
            ("min $ 4", [Number(n)]) => Number(*n.min(&4)),
            ("(2 * $ + 1) / 2", [Number(n)]) => Number((2 * n + 1) / 2),
            ("h $", [Number(n)]) => Number(h(n)?),
            ("List.length $", [List(list)]) => Number(list.len() as i128),
            ("List.hd $", [List(list)]) => Number(*list.first().ok_or(Lack::NoResult)?),
            ("List.tl $", [List(list)]) => List(list.get(1..).ok_or(Lack::NoResult)?.into()),
            ("$ :: $", [Number(n), List(list)]) => List([&[*n], &list[..]].concat()),
            ("$ @ $", [List(front), List(back)]) => List([&front[..], back].concat()),
            ("List.rev $", [List(list)]) => List(list.iter().rev().copied().collect()),
            ("List.map h $", [List(list)]) => List(list.iter().map(h).collect::<Result<_, _>>()?),
            ("List.filter (fun y -> y <> 5) $", [List(list)]) => {
                List(list.iter().copied().filter(|own| *own != 5).collect())
            }
            ("List.mem $ $", [Number(n), List(list)]) => Truth(list.contains(n)),
            ("$ < $", [left, right]) => Truth(left < right),
            ("$ = $", [left, right]) => Truth(left == right),
            ("$ + 1 - 1" | "2 * $ / 2" | "List.hd [$]" | "not (not $)", [same])
            | ("$ @ []" | "List.rev (List.rev $)" | "List.tl (0 :: $)", [same]) => same.clone(),
            ("total h $ $", [List(list), Number(a)]) => self.on_list("total", list, *a)?,
            ("build h $ $", [List(list), Number(a)]) => self.on_list("build", list, *a)?,
            ("total h rest $", [Number(a)]) => self.on_list("total", rest, *a)?,
            ("build h rest $", [Number(a)]) => self.on_list("build", rest, *a)?,
            ("walk h t $", [Number(a)]) => self.walk(input.t, *a)?,
            ("walk h l $", [Number(a)]) => self.walk(children[0], *a)?,
            ("walk h r $", [Number(a)]) => self.walk(children[1], *a)?,
            ("count h $ $", [Number(x), Number(a)]) => self.count(*x, *a)?,
            (other, _) => unreachable!("`{other}` has no meaning on {parts:?}"),
        };
        let fits = match &value {
            Number(n) => n.abs() <= LARGEST,
            List(list) => list.len() <= 100 && list.iter().all(|n| n.abs() <= LARGEST),
            Truth(_) => true,
        };
        if fits { Ok(value) } else { Err(Lack::TooLarge) }
    }

    fn on_list(&mut self, name: &str, list: &[i128], a: i128) -> Result<Value, Lack> {
        let cases = self.program.function(name);
        match *list {
            [] => self.value(&cases[0], Frame::of(a)),
            [x, ref rest @ ..] => self.value(&cases[1], Frame { x, rest, ..Frame::of(a) }),
        }
    }

    fn walk(&mut self, tree: &Tree, a: i128) -> Result<Value, Lack> {
        let cases = self.program.function("walk");
        match *tree {
            Tree::Leaf => self.value(&cases[0], Frame::of(a)),
            Tree::Node(l, x, r) => {
                self.value(&cases[1], Frame { x, children: [l, r], ..Frame::of(a) })
            }
        }
    }

    fn count(&mut self, x: i128, a: i128) -> Result<Value, Lack> {
        let [stops, last, next, after] = self.program.function("count") else { unreachable!() };
        let frame = Frame { x, ..Frame::of(a) };
        if self.value(stops, frame)? == Truth(true) {
            return self.value(last, frame);
        } else if !(0..=30).contains(&x) {
            return Err(if x < 0 { Lack::NoResult } else { Lack::TooLarge });
        }
        let Number(a) = self.value(next, frame)? else { unreachable!("it is a number") };
        let Number(a) = self.count(x - 1, a)? else { unreachable!("it is a number") };
        self.value(after, Frame { a, ..frame })
    }
}
