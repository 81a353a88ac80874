//! The values of a client: expressions for what it gives, and patterns for what it takes.

use tabulam_core::{Constructor, Term};
use tabulam_evidence::presentation::ml::{self, Tightness};
use tabulam_prover::game::Datum;
use tabulam_syntax::deep;

use super::{Writer, is_unit};

/// The term that builds a value without functions or cells.
fn plain(datum: &Datum) -> Option<Term> {
    match datum {
        Datum::Number(number) => Some(Term::num(number.clone())),
        Datum::Construct(constructor, fields) => {
            let fields =
                fields.iter().map(|field| deep(|| plain(field))).collect::<Option<Vec<_>>>()?;
            Some(Term::construct(constructor.clone(), fields))
        }
        Datum::Function(_) | Datum::Cell(_) => None,
    }
}

/// The text of such a value, fit to be an argument.
fn literal(datum: &Datum) -> Option<String> {
    Some(ml::term_at(&plain(datum)?, &[], Tightness::Atom).to_string())
}

/// The name of each field of a record, and whether it is mutable.
fn record(constructor: &Constructor) -> Option<Vec<(&str, bool)>> {
    let fields = constructor.name().strip_prefix('{')?.strip_suffix('}')?.split(';');
    Some(
        fields
            .map(|own| own.strip_prefix("mutable ").map_or((own, false), |name| (name, true)))
            .collect(),
    )
}

/// A constructor with the text of its fields, as an expression or a pattern.
fn construct(constructor: &Constructor, fields: &[String]) -> String {
    match (record(constructor), fields) {
        (Some(names), _) => {
            let field = |((name, _), text)| format!("{name} = {text}");
            format!("{{{}}}", Vec::from_iter(names.into_iter().zip(fields).map(field)).join("; "))
        }
        _ if constructor.is_tuple() => format!("({})", fields.join(", ")),
        (_, [head, tail]) if *constructor == Constructor::cons() => format!("({head} :: {tail})"),
        (_, []) => constructor.name().to_string(),
        (_, [only]) => format!("({} {only})", constructor.name()),
        _ => format!("({} ({}))", constructor.name(), fields.join(", ")),
    }
}

/// The cell that a value is, or that identifies the mutable record that it is.
fn identity(datum: &Datum) -> Option<usize> {
    match datum {
        Datum::Cell(cell) => Some(*cell),
        Datum::Construct(constructor, fields) => identity(&fields[constructor.identity_field()?]),
        Datum::Number(_) | Datum::Function(_) => None,
    }
}

impl Writer<'_> {
    /// Finds where each cell is first mentioned, and which cells are fields.
    pub(super) fn survey(&mut self) {
        for (index, own) in self.play.moves.iter().enumerate() {
            let mut pending =
                Vec::from_iter(own.cells.iter().map(|(_, content)| content).chain([&own.value]));
            while let Some(datum) = pending.pop() {
                if let Datum::Cell(cell) = datum {
                    self.born.entry(*cell).or_insert(index);
                }
                let Datum::Construct(constructor, fields) = datum else { continue };
                pending.extend(fields);
                for ((name, is_mutable), field) in
                    record(constructor).into_iter().flatten().zip(fields)
                {
                    if let (true, Datum::Cell(cell), Some(owner)) =
                        (is_mutable, field, identity(datum))
                    {
                        self.fields.insert(*cell, (owner, name.to_owned()));
                    }
                }
            }
        }
    }

    fn name(&mut self, number: usize) -> String {
        let letter = if self.born.contains_key(&number) { 'r' } else { 'f' };
        let count = self.names.values().filter(|own| own.starts_with(letter)).count();
        self.names.entry(number).or_insert_with(|| format!("{letter}{}", count + 1)).clone()
    }

    /// Brings a function or a cell into scope, and keeps it if it is needed outside.
    fn bind(&mut self, number: usize, after: &mut Vec<String>) -> String {
        let name = self.name(number);
        self.in_scope.push(number);
        if self.draft.as_ref().is_some_and(|own| own.kept.contains(&number)) {
            after.push(format!("kept_{name} := [{name}];"));
        }
        name
    }

    pub(super) fn refer(&mut self, number: usize) -> String {
        self.uses.used.insert(number);
        let name = self.name(number);
        if self.in_scope.contains(&number) {
            return name;
        }
        self.uses.kept.insert(number);
        format!("(List.hd !kept_{name})")
    }

    pub(super) fn read(&mut self, cell: usize) -> String {
        match self.fields.get(&cell).cloned() {
            Some((owner, field)) => format!("{}.{field}", self.refer(owner)),
            None => format!("!{}", self.refer(cell)),
        }
    }

    pub(super) fn write(&mut self, cell: usize, content: &str) -> String {
        match self.fields.get(&cell).cloned() {
            Some((owner, field)) => format!("{}.{field} <- {content};", self.refer(owner)),
            None => format!("{} := {content};", self.refer(cell)),
        }
    }

    fn is_new(&self, cell: usize, index: usize) -> bool {
        self.born.get(&cell) == Some(&index) && !self.in_scope.contains(&cell)
    }

    /// The text of a value in the context's move with this index. New cells are made in `before`.
    pub(super) fn expression(
        &mut self,
        datum: &Datum,
        index: usize,
        before: &mut Vec<String>,
    ) -> String {
        let cell = identity(datum);
        if let Some(old) = cell.filter(|cell| !self.is_new(*cell, index)) {
            return self.refer(old);
        }
        let cells = &self.play.moves[index].cells;
        let content = |datum: &Datum| {
            cells.iter().find(|(cell, _)| Datum::Cell(*cell) == *datum).map(|(_, content)| content)
        };
        let text = match datum {
            _ if let Some(text) = literal(datum) => text,
            Datum::Function(function) => self.function(*function),
            Datum::Construct(constructor, fields) => {
                let is_mutable = |place: usize| record(constructor).is_some_and(|own| own[place].1);
                let field = |(place, field)| {
                    let field = content(field).filter(|_| is_mutable(place)).unwrap_or(field);
                    deep(|| self.expression(field, index, before))
                };
                construct(constructor, &Vec::from_iter(fields.iter().enumerate().map(field)))
            }
            _ => format!(
                "ref {}",
                content(datum)
                    .map_or("()".into(), |own| deep(|| self.expression(own, index, before)))
            ),
        };
        let Some(cell) = cell else { return text };
        before.push(format!("let {} = {text} in", self.name(cell)));
        self.bind(cell, before)
    }

    /// A pattern for a value in the side's move with this index. It binds what is used later, and
    /// with `after` it rejects `other`, if that is the first to differ.
    pub(super) fn pattern(
        &mut self,
        datum: &Datum,
        other: Option<&Datum>,
        index: usize,
        after: &mut Vec<String>,
    ) -> String {
        let other = other.filter(|other| !self.is_checked && *other != datum);
        let cell = identity(datum);
        let new = cell.filter(|cell| self.is_new(*cell, index));
        let old = other.and_then(identity).filter(|other| Some(*other) != cell);
        let check = match (other.and_then(plain).and_then(|_| literal(datum)), cell, old) {
            (Some(text), ..) => Some(format!("assert (seen = {text});")),
            (_, Some(cell), Some(_)) if new.is_none() => {
                Some(format!("assert (seen == {});", self.refer(cell)))
            }
            _ => None,
        };
        if let Some(check) = check {
            self.is_checked = true;
            after.push(check);
            return "seen".into();
        }
        let is_used =
            |number: &usize| self.draft.as_ref().is_none_or(|own| own.used.contains(number));
        let number = if let Datum::Function(function) = datum { Some(*function) } else { new };
        let name = number.filter(is_used).map(|number| self.bind(number, after));
        if let (Some(new), Some(old)) =
            (new, old.filter(|old| self.born.get(old).is_some_and(|born| *born <= index)))
        {
            self.is_checked = true;
            after.push(format!("assert ({} != {});", self.refer(new), self.refer(old)));
        }
        let shape = match (datum, other) {
            _ if is_unit(datum) => Some("()".to_owned()),
            (Datum::Construct(constructor, fields), other) => {
                let (differs, others) = match other {
                    Some(Datum::Construct(own, others)) if own == constructor => {
                        (false, &others[..])
                    }
                    other => (other.is_some(), &[][..]),
                };
                self.is_checked |= differs;
                let is_mutable = |place: usize| record(constructor).is_some_and(|own| own[place].1);
                let field = |(place, field)| match is_mutable(place) {
                    true => "_".to_owned(),
                    false => deep(|| self.pattern(field, others.get(place), index, after)),
                };
                let fields = Vec::from_iter(fields.iter().enumerate().map(field));
                (differs || fields.iter().any(|own| own != "_" && own != "()"))
                    .then(|| construct(constructor, &fields))
            }
            _ => None,
        };
        match (shape, name) {
            (Some(shape), Some(name)) => format!("({shape} as {name})"),
            (shape, name) => shape.or(name).unwrap_or_else(|| "_".into()),
        }
    }
}
