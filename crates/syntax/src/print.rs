//! Prints terms in ASCII that reads back as the same term.

use std::fmt::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::op::Precedence;
use crate::{Form, Int, Kind, Name, Op, Open, Term, deep};

impl Term {
    /// Prints the term, given the names of its free variables, outermost first.
    ///
    /// A binder keeps its name unless that would capture something. A defined name prints as itself.
    pub fn display<'a>(&'a self, variables: &'a [Name]) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| Printer::new(self, variables, f).term(self, Position::Free))
    }

    /// As [`Term::display`], but cut off with `...` after about `limit` bytes.
    pub fn excerpt(&self, variables: &[Name], limit: usize) -> String {
        excerpt(self.display(variables), limit)
    }
}

/// The text of `shown`, cut off with `...` after `limit` bytes. The rest is never produced.
pub fn excerpt(shown: impl fmt::Display, limit: usize) -> String {
    struct Limited(String, usize);
    impl Write for Limited {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            let fitting = text.floor_char_boundary(self.1 - self.0.len());
            self.0.push_str(&text[..fitting]);
            if fitting == text.len() { Ok(()) } else { Err(fmt::Error) }
        }
    }
    let mut out = Limited(String::new(), limit);
    if write!(out, "{shown}").is_err() {
        out.0.push_str("...");
    }
    out.0
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display(&[]).fmt(f)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.excerpt(&[], 4096))
    }
}

impl fmt::Display for Open {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.term.display(&self.variables).fmt(f)
    }
}

/// Where a term stands, from the place that takes anything to the one that takes only atoms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Position {
    Free,
    /// The left operand of such an operator.
    Left(Precedence),
    Function,
    Argument,
}

impl Position {
    /// Where the left and the right operand of `op` stand.
    pub(crate) fn around(op: Op) -> (Position, Position) {
        let [sum, product] = [Precedence::Sum, Precedence::Product].map(Position::Left);
        match op.precedence() {
            Precedence::Comparison => (sum, sum),
            Precedence::Sum => (sum, product),
            Precedence::Product => (product, Position::Function),
        }
    }

    /// The tightest place where the term can stand without brackets.
    fn of(term: &Term) -> Position {
        match term.kind() {
            Kind::Num(number) if *number < Int::ZERO => Position::Free,
            Kind::Num(_) | Kind::Var(_) | Kind::Def(_) => Position::Argument,
            Kind::App(..) | Kind::Extra(Form::Open, _) => Position::Function,
            Kind::Prim(op, ..) => Position::Left(op.precedence()),
            Kind::Lam(..) | Kind::If(..) | Kind::Extra(..) => Position::Free,
        }
    }
}

struct Printer<'a, 'f> {
    out: &'a mut fmt::Formatter<'f>,
    /// The name of each variable in scope, outermost first.
    names: Vec<Name>,
    /// For each name, the level of the variable that it now refers to.
    levels: FxHashMap<Name, usize>,
    /// The defined names in the term, which no binder may take.
    defined: FxHashSet<Name>,
    /// How many nodes may still be visited to show that reusing a name is harmless.
    patience: u64,
}

impl<'a, 'f> Printer<'a, 'f> {
    fn new(term: &Term, variables: &[Name], out: &'a mut fmt::Formatter<'f>) -> Self {
        let levels = variables.iter().cloned().zip(0..).collect();
        let defined = defined_names(term);
        Printer { out, names: variables.to_vec(), levels, defined, patience: 1 << 20 }
    }

    fn term(&mut self, term: &Term, position: Position) -> fmt::Result {
        if Position::of(term) >= position {
            return deep(|| self.bare(term));
        }
        self.out.write_char('(')?;
        deep(|| self.bare(term))?;
        self.out.write_char(')')
    }

    fn bare(&mut self, term: &Term) -> fmt::Result {
        match term.kind() {
            Kind::Num(number) => write!(self.out, "{number}"),
            Kind::Def(definition) => self.out.write_str(definition.name()),
            Kind::Var(index) => match self.names.len().checked_sub(*index as usize + 1) {
                Some(level) => self.out.write_str(&self.names[level]),
                None => write!(self.out, "#{}", *index as usize - self.names.len()),
            },
            Kind::Lam(name, body) => self.binder("\\", name, body),
            Kind::Extra(Form::Fix(name), body) => self.binder("fix ", name, body),
            Kind::Extra(Form::Seal, body) => self.after("/\\_. ", body, Position::Free),
            Kind::Extra(Form::Open, function) => {
                self.term(function, Position::Function)?;
                self.out.write_str(" []")
            }
            Kind::App(function, argument) => {
                self.term(function, Position::Function)?;
                self.after(" ", argument, Position::Argument)
            }
            Kind::Prim(op, left, right) => {
                let (before, after) = Position::around(*op);
                self.term(left, before)?;
                write!(self.out, " {op}")?;
                self.after(" ", right, after)
            }
            Kind::If(condition, yes, no) => {
                self.after("if ", condition, Position::Free)?;
                self.after(" then ", yes, Position::Free)?;
                self.after(" else ", no, Position::Free)
            }
        }
    }

    fn after(&mut self, text: &str, term: &Term, position: Position) -> fmt::Result {
        self.out.write_str(text)?;
        self.term(term, position)
    }

    fn binder(&mut self, keyword: &str, hint: &Name, body: &Term) -> fmt::Result {
        let name = self.choose_name(hint, body);
        write!(self.out, "{keyword}{name}. ")?;
        let shadowed = self.levels.insert(name.clone(), self.names.len());
        self.names.push(name.clone());
        self.term(body, Position::Free)?;
        self.names.pop();
        match shadowed {
            Some(level) => self.levels.insert(name, level),
            None => self.levels.remove(&name),
        };
        Ok(())
    }

    fn choose_name(&mut self, hint: &Name, body: &Term) -> Name {
        let depth = self.names.len();
        let captures = match self.levels.get(hint) {
            Some(level) => self.may_use(body, (depth - level) as u32),
            None => false,
        };
        if !captures && !self.defined.contains(hint) {
            return hint.clone();
        }
        let free = |name: &Name| !self.levels.contains_key(name) && !self.defined.contains(name);
        variants(hint, depth).find(free).expect("the candidates never run out")
    }

    fn may_use(&mut self, term: &Term, index: u32) -> bool {
        if term.scope() <= index {
            return false;
        }
        if term.scope() == index + 1 || self.patience == 0 {
            return true;
        }
        self.patience -= 1;
        let index = index + term.kind().binders();
        deep(|| term.kind().children().any(|child| self.may_use(child, index)))
    }
}

/// Other names for a binder under `depth` others, without end.
pub(crate) fn variants(hint: &Name, depth: usize) -> impl Iterator<Item = Name> {
    // A few primes read best. Numbering by depth then finds a name without a long search.
    let primed = (1..=2).map(move |primes| format!("{hint}{}", "'".repeat(primes)));
    primed.chain((depth..).map(move |number| format!("{hint}_{number}"))).map(Name::from)
}

fn defined_names(term: &Term) -> FxHashSet<Name> {
    let (mut names, mut seen) = (FxHashSet::default(), FxHashSet::default());
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        if let Kind::Def(definition) = term.kind() {
            names.insert(definition.name().clone());
        } else if !term.is_shared() || seen.insert(term.address()) {
            pending.extend(term.kind().children());
        }
    }
    names
}
