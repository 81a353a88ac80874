//! What all derivation files have in common, whichever language's rules they use.
//!
//! A file is a JSON object with a `format`, a `version`, a `system` and some flat lists. A row of a
//! list may refer only to rows before it, so a file can express neither a cycle nor deep nesting.

use std::collections::HashSet;
use std::hash::Hash;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use tabulam_core::{Exhausted, Meter};
use tabulam_kernel::{Binding, Env};
use tabulam_syntax::{Int, Language, Name, Op, excerpt, is_name};

const FORMAT: &str = "tabulam-derivation";
const VERSION: u64 = 1;

/// Why a text is no derivation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// It is not JSON, or not of the right shape.
    #[error("not a derivation file: {0}")]
    Malformed(String),
    /// It has a version that this build cannot read.
    #[error("the file has version {0} of the format, and only version {VERSION} is known")]
    Version(u64),
    /// One row is wrong.
    #[error("{row}: {fault}")]
    Row {
        /// The row, such as `step 3` or `e12`.
        row: String,
        /// What is wrong.
        fault: RowFault,
    },
    /// The reading did not finish.
    #[error(transparent)]
    Exhausted(Exhausted),
}

/// What is wrong with one row. A `String` is the start of the text at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RowFault {
    /// Its id does not match its place in the list.
    #[error("the row in this place calls itself `{0}`")]
    Misnumbered(String),
    /// A reference is dangling, forward or of the wrong sort.
    #[error("`{0}` is not an earlier row of the list that this place needs")]
    Dangling(String),
    /// A text is not what its place needs.
    #[error("`{0}` is not {1}")]
    NotA(String, &'static str),
    /// Two definitions have one name, so the conclusion would be ambiguous.
    #[error("`{0}` is defined twice")]
    DefinedTwice(String),
    /// A step has the fields of no judgement.
    #[error("a step needs either `term` and `value`, or `sub` and `sup` and no `env`")]
    NoJudgement,
    /// The definitions share so much that no source file could spell them.
    #[error("written out, the definitions have more than the limit of {0} nodes")]
    TooLarge(u64),
    /// The budget ended at this row.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

/// The name of the rules that the file `text` uses, once its format and version are known to fit.
pub fn rules(text: &str) -> Result<String, FormatError> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        version: u64,
        #[serde(default)]
        system: serde_json::Value,
    }
    let Header { format, version, system } = parse(text)?;
    match system["rules"].as_str() {
        _ if format != FORMAT => Err(FormatError::Malformed(format!("`format` is not `{FORMAT}`"))),
        _ if version != VERSION => Err(FormatError::Version(version)),
        Some(rules) => Ok(rules.to_owned()),
        None => Err(FormatError::Malformed("`system` does not name its `rules`".into())),
    }
}

/// Reads `text` as JSON of the shape `T`.
pub fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, FormatError> {
    serde_json::from_str(text).map_err(|error| FormatError::Malformed(excerpt(error, 400)))
}

/// Reads a number, which must be decimal text in its one usual spelling.
pub fn number(text: &str, meter: &mut Meter) -> Result<Int, RowFault> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let words = digits.len() as u64 / 19;
    meter.charge(words * words.isqrt())?;
    let usual = digits.bytes().all(|byte| byte.is_ascii_digit()) && !digits.starts_with('0');
    let number = (usual || text == "0").then(|| text.parse().ok()).flatten();
    number.ok_or_else(|| RowFault::not_a(text, "a decimal number"))
}

/// Reads a name. Any other text could make the printed conclusion say something else.
pub fn name(text: &str, language: Language) -> Result<Name, RowFault> {
    if is_name(text, language) { Ok(text.into()) } else { Err(RowFault::not_a(text, "a name")) }
}

/// Reads an operator.
pub fn operator(text: &str) -> Result<Op, RowFault> {
    Op::from_symbol(text).ok_or_else(|| RowFault::not_a(text, "an operator"))
}

/// Builds the text of a file, with one row on each line.
pub struct Writer(String);

impl Writer {
    /// Starts a file. `system` must be an object with a field `rules`.
    pub fn new(system: impl Serialize) -> Writer {
        let system = json(system);
        Writer(format!(
            "{{\n\"format\": \"{FORMAT}\",\n\"version\": {VERSION},\n\"system\": {system}"
        ))
    }

    /// Adds a list.
    pub fn list(mut self, name: &str, rows: impl IntoIterator<Item: Serialize>) -> Writer {
        self.0 += &format!(",\n\"{name}\": [");
        for (index, row) in rows.into_iter().enumerate() {
            self.0 += if index == 0 { "\n  " } else { ",\n  " };
            self.0 += &json(row);
        }
        self.0 += "\n]";
        self
    }

    /// The text.
    pub fn finish(self) -> String {
        self.0 + "\n}\n"
    }
}

fn json(item: impl Serialize) -> String {
    serde_json::to_string(&item).expect("a row has only strings for keys")
}

/// A row with its id, which is its list's letter and then its index.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Row<T> {
    id: String,
    is: T,
}

impl<T> Row<T> {
    /// The row at `index` of the list whose ids start with `letter`.
    pub fn new(letter: char, index: usize, is: T) -> Row<T> {
        Row { id: format!("{letter}{index}"), is }
    }
}

/// A list being written, in which equal rows are one.
pub struct Interner<T> {
    letter: char,
    rows: IndexSet<T>,
}

impl<T: Hash + Eq> Interner<T> {
    /// An empty list whose ids start with `letter`.
    pub fn new(letter: char) -> Interner<T> {
        Interner { letter, rows: IndexSet::new() }
    }

    /// The id of `row`, which is added if it is new.
    pub fn id(&mut self, row: T) -> String {
        format!("{}{}", self.letter, self.rows.insert_full(row).0)
    }

    /// The rows, in order.
    pub fn rows(&self) -> impl Iterator<Item = Row<&T>> {
        self.rows.iter().enumerate().map(|(index, row)| Row::new(self.letter, index, row))
    }
}

/// A list that has been read, or the part of it so far.
pub struct List<T> {
    letter: char,
    items: Vec<T>,
}

impl<T> List<T> {
    /// Reads each row in turn, giving `read` the rows before it.
    pub fn read<R>(
        letter: char,
        rows: Vec<Row<R>>,
        mut read: impl FnMut(R, &List<T>) -> Result<T, RowFault>,
    ) -> Result<List<T>, FormatError> {
        let mut list = List { letter, items: Vec::with_capacity(rows.len()) };
        for (index, Row { id, is }) in rows.into_iter().enumerate() {
            let expected = format!("{letter}{index}");
            let item = match id == expected {
                true => read(is, &list),
                false => Err(RowFault::Misnumbered(excerpt(id, QUOTED))),
            };
            list.items.push(item.map_err(|fault| fault.at(expected))?);
        }
        Ok(list)
    }

    /// The index of the row with this id.
    pub fn index(&self, id: &str) -> Result<usize, RowFault> {
        let index = id.strip_prefix(self.letter).and_then(|digits| digits.parse().ok());
        index
            .filter(|index| *index < self.items.len() && id[1..] == format!("{index}"))
            .ok_or_else(|| RowFault::Dangling(excerpt(id, QUOTED)))
    }

    /// The row with this id.
    pub fn get(&self, id: &str) -> Result<&T, RowFault> {
        Ok(&self.items[self.index(id)?])
    }

    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    /// The rows, in order.
    pub fn into_items(self) -> Vec<T> {
        self.items
    }
}

/// Reads the list of steps, whose ids are plain indices: `number` gives the one that a row claims.
pub fn steps<R, T>(
    rows: Vec<R>,
    number: impl Fn(&R) -> usize,
    mut read: impl FnMut(R) -> Result<T, RowFault>,
) -> Result<Vec<T>, FormatError> {
    let step = |(index, row)| {
        let step = match number(&row) {
            claimed if claimed == index => read(row),
            claimed => Err(RowFault::Misnumbered(format!("step {claimed}"))),
        };
        step.map_err(|fault| fault.at(format!("step {index}")))
    };
    rows.into_iter().enumerate().map(step).collect()
}

/// A row of the list of bindings, whose ids start with `r`.
#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BindingRow {
    #[serde(skip_serializing_if = "Option::is_none")]
    outer: Option<String>,
    name: String,
    value: String,
}

/// The list of bindings, being written.
pub(crate) struct BindingRows {
    rows: Interner<BindingRow>,
    ids: Vec<String>,
}

impl BindingRows {
    pub(crate) fn new<'a, V>(
        bindings: &'a [Binding<V>],
        mut value: impl FnMut(&'a V) -> String,
    ) -> BindingRows {
        let mut list = BindingRows { rows: Interner::new('r'), ids: Vec::new() };
        for binding in bindings {
            let (outer, name) = (list.id(binding.outer), binding.name.to_string());
            list.ids.push(list.rows.id(BindingRow { outer, name, value: value(&binding.value) }));
        }
        list
    }

    /// A dangling environment stays dangling, for the reader to refuse.
    pub(crate) fn id(&self, env: Env) -> Option<String> {
        env.map(|index| self.ids.get(index).cloned().unwrap_or_default())
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<&BindingRow>> {
        self.rows.rows()
    }
}

/// Reads the list of bindings.
pub(crate) fn bindings<V>(
    rows: Vec<Row<BindingRow>>,
    read_name: impl Fn(&str) -> Result<Name, RowFault>,
    mut read_value: impl FnMut(&str) -> Result<V, RowFault>,
) -> Result<List<Binding<V>>, FormatError> {
    List::read('r', rows, |BindingRow { outer, name, value }, earlier| {
        let (name, value) = (read_name(&name)?, read_value(&value)?);
        Ok(Binding { outer: outer.map(|id| earlier.index(&id)).transpose()?, name, value })
    })
}

/// The definitions of a file that have been read.
#[derive(Default)]
pub(crate) struct DefinedNames {
    names: HashSet<Name>,
    nodes: u64,
}

impl DefinedNames {
    /// Admits one more, whose term has `size` nodes as a tree.
    pub(crate) fn add(&mut self, name: &Name, size: u64) -> Result<(), RowFault> {
        /// The most nodes that all definitions together may have as trees. Each is walked on its own.
        const MAX_NODES: u64 = 1 << 23;
        self.nodes = self.nodes.saturating_add(size);
        match self.names.insert(name.clone()) {
            _ if self.nodes > MAX_NODES => Err(RowFault::TooLarge(MAX_NODES)),
            true => Ok(()),
            false => Err(RowFault::DefinedTwice(excerpt(name, QUOTED))),
        }
    }
}

/// The most bytes of a file's text that a message repeats.
const QUOTED: usize = 60;

impl RowFault {
    /// `text` is not `expected`, which is a phrase such as "a rule".
    pub fn not_a(text: &str, expected: &'static str) -> RowFault {
        RowFault::NotA(excerpt(text.escape_debug(), QUOTED), expected)
    }

    pub(crate) fn at(self, row: String) -> FormatError {
        match self {
            RowFault::Exhausted(exhausted) => FormatError::Exhausted(exhausted),
            fault => FormatError::Row { row, fault },
        }
    }
}
