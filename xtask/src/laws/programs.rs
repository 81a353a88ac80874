//! Well-typed ML terms, as text that OCaml accepts too, after [`TYPES`].
//!
//! Their numbers stay small, and their results do not depend on the order in which operands are
//! evaluated. So OCaml gives the same results.

use super::source::Source;

/// The declarations that generated terms use.
pub(crate) const TYPES: &str = "type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree | Tip of 'a
type 'a tagged = { tag : int; item : 'a }
type 'a slot = { key : bool; mutable held : 'a }
";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ty {
    Int,
    Bool,
    Unit,
    Char,
    String,
    Of(Container, Box<Ty>),
    Pair(Box<Ty>, Box<Ty>),
    Arrow(Box<Ty>, Box<Ty>),
}

/// A type with one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    List,
    Option,
    Tree,
    Tagged,
    Ref,
    Slot,
}

/// Whether terms may use cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effects {
    Pure,
    Cells,
}

/// Whether a type may have functions in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    First,
    Higher,
}

pub(super) struct Generator<'s> {
    source: &'s mut Source,
    effects: Effects,
    /// The variables that terms may use.
    pub(super) scope: Vec<(String, Ty)>,
    named: usize,
}

/// A closed term of a first-order type, and a function whose type is left to be inferred.
pub(crate) fn sample(seed: u64) -> [String; 2] {
    let source = &mut Source::random(seed);
    let effects = source.pick(&[Effects::Pure, Effects::Cells]);
    let mut generator = Generator::new(source, effects);
    let (ty, input) = (generator.ty(2, Order::First), generator.ty(2, Order::Higher));
    let function = Ty::Arrow(input.into(), generator.ty(2, Order::Higher).into());
    [generator.term(&ty, 24), generator.term(&function, 12)]
}

impl Ty {
    fn within(&self, container: Container) -> Ty {
        Ty::Of(container, self.clone().into())
    }
}

impl std::fmt::Display for Ty {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Ty::Of(container, item) => {
                write!(f, "{item} {}", format!("{container:?}").to_lowercase())
            }
            Ty::Pair(left, right) => write!(f, "({left} * {right})"),
            Ty::Arrow(input, output) => write!(f, "({input} -> {output})"),
            basic => f.write_str(&format!("{basic:?}").to_lowercase()),
        }
    }
}

impl<'s> Generator<'s> {
    pub(super) fn new(source: &'s mut Source, effects: Effects) -> Generator<'s> {
        Generator { source, effects, scope: Vec::new(), named: 0 }
    }

    pub(super) fn ty(&mut self, depth: usize, order: Order) -> Ty {
        use Container::*;
        let containers = [List, Option, Tree, Tagged, Ref, Slot];
        let containers = &containers[..if self.effects == Effects::Cells { 6 } else { 4 }];
        match if depth == 0 { 0 } else { self.source.below(6) } {
            0 | 1 => self.source.pick(&[
                Ty::Int,
                Ty::Int,
                Ty::Int,
                Ty::Bool,
                Ty::Bool,
                Ty::Unit,
                Ty::Char,
                Ty::String,
            ]),
            2 | 3 => self.ty(depth - 1, order).within(self.source.pick(containers)),
            4 if order == Order::Higher => {
                Ty::Arrow(self.ty(depth - 1, order).into(), self.ty(depth - 1, order).into())
            }
            _ => Ty::Pair(self.ty(depth - 1, order).into(), self.ty(depth - 1, order).into()),
        }
    }

    /// A term of about `size` forms, which can stand as an argument.
    pub(super) fn term(&mut self, ty: &Ty, size: usize) -> String {
        let known: Vec<_> =
            self.scope.iter().filter(|(_, own)| own == ty).map(|it| it.0.clone()).collect();
        if !known.is_empty() && self.source.below(size + 3) < 2 + usize::from(size == 0) {
            return self.source.pick(&known);
        }
        let term = match if size == 0 { 0 } else { self.source.below(4) } {
            0 => self.introduction(ty, size),
            1 => self.operation(ty, size),
            _ => self.control(ty, size / 2),
        };
        format!("({term})")
    }

    fn fresh(&mut self, ty: &Ty) -> String {
        self.named += 1;
        self.scope.push((format!("x{}", self.named), ty.clone()));
        format!("x{}", self.named)
    }

    /// Runs `body`, and then forgets the variables that it bound.
    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, result) = (self.scope.len(), body(self));
        self.scope.truncate(outer);
        result
    }

    /// `template` with a term for each `@`. Where there are cells, they are bound in order first.
    fn fill(&mut self, template: &str, types: &[&Ty], size: usize) -> String {
        let (mut bindings, mut filled) = (String::new(), template.to_string());
        for ty in types {
            let mut operand = self.term(ty, size.saturating_sub(1) / types.len());
            if self.effects == Effects::Cells && types.len() > 1 {
                let name = self.scoped(|this| this.fresh(ty));
                bindings +=
                    &format!("let {name} = {} in ", std::mem::replace(&mut operand, name.clone()));
            }
            filled = filled.replacen('@', &operand, 1);
        }
        bindings + &filled
    }

    fn constant(&mut self, ty: &Ty) -> Option<String> {
        let choices: &[&str] = match ty {
            Ty::Int => &["0", "1", "2", "3", "-1", "7"],
            Ty::Bool => &["false", "true"],
            Ty::Unit => &["()"],
            Ty::Char => &["'a'", "'b'", "'Z'", "'\\n'"],
            Ty::String => &["\"\"", "\"a\"", "\"ab\"", "\"B\\\"\""],
            _ => return None,
        };
        Some(self.source.pick(choices).into())
    }

    fn introduction(&mut self, ty: &Ty, size: usize) -> String {
        let empty = size == 0 && self.source.below(2) == 0;
        match ty {
            Ty::Of(Container::List, _) if empty => "[]".into(),
            Ty::Of(Container::Option, _) if empty => "None".into(),
            Ty::Of(Container::Tree, _) if empty => "Leaf".into(),
            Ty::Of(Container::List, item) if size > 2 => self.fill("@ :: @", &[item, ty], size),
            Ty::Of(Container::List, item) => self.fill("[@; @]", &[item, item], size),
            Ty::Of(Container::Option, item) => self.fill("Some @", &[item], size),
            Ty::Of(Container::Tree, item) if size > 0 => {
                self.fill("Node (@, @, @)", &[ty, item, ty], size)
            }
            Ty::Of(Container::Tree, item) => self.fill("Tip @", &[item], size),
            Ty::Of(Container::Tagged, item) => {
                self.fill("{ item = @; tag = @ }", &[item, &Ty::Int], size)
            }
            Ty::Of(Container::Ref, item) => self.fill("ref @", &[item], size),
            Ty::Of(Container::Slot, item) => {
                self.fill("{ key = @; held = @ }", &[&Ty::Bool, item], size)
            }
            Ty::Pair(left, right) => self.fill("@, @", &[left, right], size),
            Ty::Arrow(input, output) if size > 4 => {
                format!("function {}", self.cases(input, output, size))
            }
            Ty::Arrow(input, output) => self.scoped(|this| {
                format!(
                    "fun {} -> {}",
                    this.fresh(input),
                    this.term(output, size.saturating_sub(1))
                )
            }),
            basic => self.constant(basic).expect("the other types have constants"),
        }
    }

    /// An operator or a function of the library.
    fn operation(&mut self, ty: &Ty, size: usize) -> String {
        let (int, boolean, data) = (&Ty::Int, &Ty::Bool, &self.ty(2, Order::First));
        let list = &data.within(Container::List);
        let to = |output: &Ty| Ty::Arrow(data.clone().into(), output.clone().into());
        let mut options: Vec<(&str, Vec<Ty>)> =
            vec![("fst @", vec![Ty::Pair(ty.clone().into(), data.clone().into())])];
        let mut offer = |templates: &[&'static str], types: &[&Ty]| {
            options.extend(
                templates.iter().map(|it| (*it, types.iter().map(|ty| (*ty).clone()).collect())),
            );
        };
        offer(&["@.item"], &[&ty.within(Container::Tagged)]);
        offer(&["List.fold_left @ @ @"], &[&Ty::Arrow(ty.clone().into(), to(ty).into()), ty, list]);
        match ty {
            Ty::Int => {
                offer(
                    &[
                        "@ + @",
                        "@ - @",
                        "@ * @ mod 97",
                        "@ / @",
                        "@ mod @",
                        "@ land @",
                        "@ lxor @",
                        "min @ @",
                    ],
                    &[int, int],
                );
                offer(&["@ - @ - @", "- @ + @ * @ mod 5", "@ lor @ + @ asr 1"], &[int, int, int]);
                offer(&["compare @ @"], &[data, data]);
                offer(&["List.length @"], &[list]);
                offer(&["String.length @"], &[&Ty::String]);
            }
            Ty::Bool => {
                offer(&["@ = @", "@ <> @", "@ < @", "@ >= @"], &[data, data]);
                offer(&["@ && @ || @", "not @ || @ = @"], &[boolean, boolean, boolean]);
                offer(&["List.exists @ @", "List.for_all @ @"], &[&to(boolean), list]);
                offer(&["List.mem @ @"], &[data, list]);
            }
            Ty::String => {
                offer(&["@ ^ @"], &[ty, ty]);
                offer(&["string_of_int @"], &[int]);
            }
            Ty::Of(Container::List, item) => {
                offer(&["List.append @ @", "List.rev_append @ @"], &[ty, ty]);
                offer(&["List.map @ @", "List.rev_map @ @"], &[&to(item), list]);
                offer(&["List.concat_map @ @"], &[&to(ty), list]);
            }
            Ty::Of(Container::Tagged, item) => {
                offer(&["{ @ with item = @ }"], &[&data.within(Container::Tagged), item])
            }
            _ => {}
        }
        if self.effects == Effects::Cells {
            offer(&["!@"], &[&ty.within(Container::Ref)]);
            offer(&["@.held"], &[&ty.within(Container::Slot)]);
        }
        let (template, types) = self.source.pick(&options);
        self.fill(template, &Vec::from_iter(&types), size)
    }

    fn control(&mut self, ty: &Ty, size: usize) -> String {
        // Reusing a type that is in scope makes variables meet their uses.
        let other = match self.scope.is_empty() || self.source.one_in(2) {
            true => self.ty(2, Order::Higher),
            false => self.source.pick(&self.scope).1,
        };
        match self.source.below(if self.effects == Effects::Cells { 9 } else { 6 }) {
            0 => {
                let bound = self.term(&other, size);
                self.scoped(|this| {
                    format!("let {} = {bound} in {}", this.fresh(&other), this.term(ty, size))
                })
            }
            1 => format!(
                "if {} then {} else {}",
                self.term(&Ty::Bool, size / 2),
                self.term(ty, size),
                self.term(ty, size)
            ),
            2 | 3 => {
                format!("match {} with {}", self.term(&other, size), self.cases(&other, ty, size))
            }
            4 => match &other {
                Ty::Arrow(input, output) if **output == *ty => {
                    self.fill("@ @", &[&other, input], size)
                }
                _ => self.fill(
                    "@ |> @",
                    &[&other, &Ty::Arrow(other.clone().into(), ty.clone().into())],
                    2 * size,
                ),
            },
            5 => self.recursion(&other, ty, size),
            _ => format!("{}; {}", self.statement(size), self.term(ty, size)),
        }
    }

    /// A recursion over a list, which ends.
    fn recursion(&mut self, item: &Ty, ty: &Ty, size: usize) -> String {
        let (list, base) =
            (self.term(&item.within(Container::List), size), self.term(ty, size / 2));
        let step = self.scoped(|this| {
            format!(
                "{} :: rest -> let {} = go rest in {}",
                this.fresh(item),
                this.fresh(ty),
                this.term(ty, size)
            )
        });
        format!("let rec go = function [] -> {base} | {step} in go {list}")
    }

    fn statement(&mut self, size: usize) -> String {
        let cells = self.scope.iter().filter_map(|(_, ty)| match ty {
            Ty::Of(container @ (Container::Ref | Container::Slot), item) => {
                Some((*container, (**item).clone()))
            }
            _ => None,
        });
        let cells: Vec<_> = cells.chain([(Container::Ref, Ty::Int)]).collect();
        let (container, item) = self.source.pick(&cells);
        let template = if container == Container::Ref { "@ := @" } else { "@.held <- @" };
        let assignment =
            |this: &mut Self| this.fill(template, &[&item.within(container), &item], size.min(4));
        match self.source.below(3) {
            0 | 1 => format!("({})", assignment(self)),
            _ => {
                let range = self.source.pick(&["1 to 2", "2 downto 0", "1 to 0"]);
                self.scoped(|this| {
                    format!("for {} = {range} do {} done", this.fresh(&Ty::Int), assignment(this))
                })
            }
        }
    }

    fn cases(&mut self, input: &Ty, output: &Ty, size: usize) -> String {
        let count = 1 + self.source.below(3);
        let cases = (0..count).map(|_| {
            self.scoped(|this| {
                let pattern = this.pattern(input, 3, true);
                let guard =
                    this.source.one_in(5).then(|| format!(" when {}", this.term(&Ty::Bool, 2)));
                format!(
                    "| {pattern}{} -> {} ",
                    guard.unwrap_or_default(),
                    this.term(output, size / count)
                )
            })
        });
        let cases: String = cases.collect();
        if self.source.one_in(12) {
            cases
        } else {
            format!("{cases}| _ -> {}", self.term(output, 1))
        }
    }

    fn pattern(&mut self, ty: &Ty, depth: usize, binds: bool) -> String {
        let choice = if depth == 0 { self.source.below(2) } else { self.source.below(10) };
        let inner = |this: &mut Self, ty: &Ty| this.pattern(ty, depth - 1, binds);
        let pattern = match (choice, ty) {
            (1, _) | (_, Ty::Arrow(..)) if binds => return self.fresh(ty),
            (0 | 1, _) | (_, Ty::Arrow(..)) => return "_".into(),
            (2, _) => format!(
                "{} | {}",
                self.pattern(ty, depth - 1, false),
                self.pattern(ty, depth - 1, false)
            ),
            (3, _) if binds => format!("{} as {}", inner(self, ty), self.fresh(ty)),
            (4, Ty::Char) => "'a' .. 'z'".into(),
            (4 | 5, Ty::Of(Container::List, _)) => "[]".into(),
            (4 | 5, Ty::Of(Container::Option, _)) => "None".into(),
            (4, Ty::Of(Container::Tree, _)) => "Leaf".into(),
            (5 | 6, Ty::Of(Container::Tree, item)) => format!("Tip {}", inner(self, item)),
            (_, Ty::Of(container, item)) => match container {
                Container::List => format!("{} :: {}", inner(self, item), inner(self, ty)),
                Container::Option => format!("Some {}", inner(self, item)),
                Container::Tree => format!(
                    "Node ({}, {}, {})",
                    inner(self, ty),
                    inner(self, item),
                    inner(self, ty)
                ),
                Container::Tagged => {
                    format!("{{ tag = {}; item = {} }}", inner(self, &Ty::Int), inner(self, item))
                }
                // OCaml does not say when a match reads a cell, which a guard could write.
                Container::Ref => "{ contents = _ }".into(),
                Container::Slot => format!("{{ key = {}; _ }}", inner(self, &Ty::Bool)),
            },
            (_, Ty::Pair(left, right)) => format!("{}, {}", inner(self, left), inner(self, right)),
            (_, basic) => self.constant(basic).expect("the other types have constants"),
        };
        format!("({pattern})")
    }
}
