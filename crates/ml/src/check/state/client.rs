//! Writes a play as a client: a function that takes one side, and makes the context's moves.
//!
//! Both sides do the same until they part, so the client checks one thing only. Every call is a
//! statement of its own, so the order of evaluation is the same in OCaml.

mod layout;
mod values;

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::Constructor;
use tabulam_prover::game::{Action, Datum, Play};
use tabulam_syntax::deep;

use self::layout::Nest;

/// A client's parameter and body.
pub(super) struct Client {
    pub(super) parameter: String,
    pub(super) body: String,
}

/// What the context does from one move of the side's up to its own return.
#[derive(Clone, Default)]
struct Turn {
    /// The index of that move.
    start: usize,
    /// The index of each call that it makes, and of the side's return from it.
    calls: Vec<(usize, usize)>,
    answer: Option<usize>,
}

/// How functions and cells are referred to. A draft of the client shows what the next one needs.
#[derive(Default)]
struct Uses {
    used: FxHashSet<usize>,
    /// Those that are used outside the scope of their variables.
    kept: FxHashSet<usize>,
}

struct Writer<'w> {
    play: &'w Play,
    /// The turns in which the context runs each of its functions, in order.
    turns: FxHashMap<usize, Vec<Turn>>,
    /// The index of the move that first mentions each cell.
    born: FxHashMap<usize, usize>,
    /// For a mutable field, the cell that names its record, and the name of the field.
    fields: FxHashMap<usize, (usize, String)>,
    draft: Option<Uses>,
    uses: Uses,
    names: FxHashMap<usize, String>,
    in_scope: Vec<usize>,
    /// Whether the difference has been looked for.
    is_checked: bool,
    /// The functions that have been written within the one at hand.
    inner: Vec<Nest>,
}

/// A call that the side makes later than this is checked by a flag.
const FLAG: &str = "parted";

pub(super) fn client(play: &Play) -> Client {
    let (mut turns, mut open) = (FxHashMap::<usize, Vec<Turn>>::default(), vec![Turn::default()]);
    for (index, own) in play.moves.iter().enumerate().skip(1) {
        match (own.action, open.last_mut()) {
            (Action::Callback(_), _) => open.push(Turn { start: index, ..Turn::default() }),
            (Action::Call(_), Some(turn)) => turn.calls.push((index, index)),
            (Action::Return, Some(turn)) => {
                turn.calls.last_mut().into_iter().for_each(|call| call.1 = index)
            }
            _ => {
                let turn = Turn { answer: Some(index), ..open.pop().unwrap_or_default() };
                if let Action::Callback(function) = play.moves[turn.start].action {
                    turns.entry(function).or_default().push(turn);
                }
            }
        }
    }
    turns.values_mut().for_each(|own| own.sort_by_key(|turn| turn.start));
    let (born, fields, uses, names, in_scope, inner) = Default::default();
    let mut writer = Writer {
        play,
        turns,
        born,
        fields,
        draft: None,
        uses,
        names,
        in_scope,
        is_checked: false,
        inner,
    };
    writer.survey();
    let top = open.pop().unwrap_or_default();
    for _ in 0..2 {
        writer.whole(&top);
        writer.draft = Some(std::mem::take(&mut writer.uses));
    }
    writer.whole(&top)
}

impl Writer<'_> {
    fn whole(&mut self, top: &Turn) -> Client {
        (self.names, self.in_scope, self.is_checked) = Default::default();
        let (parameter, body) = self.turn(top);
        let mut kept = Vec::from_iter(self.uses.kept.iter().filter_map(|own| self.names.get(own)));
        kept.sort();
        let mut lines =
            Vec::from_iter(kept.into_iter().map(|name| format!("let kept_{name} = ref [] in")));
        lines.extend(self.needs_flag().then(|| format!("let {FLAG} = ref false in")));
        lines.push(body);
        Client { parameter, body: layout::indented(&lines.join("\n")) }
    }

    /// What the other side does where they part, if it is another kind of move.
    fn other_action(&self) -> Option<Action> {
        let action = self.play.instead.as_ref()?.action;
        (action != self.play.moves[self.play.parting].action).then_some(action)
    }

    /// The index of the move at which the client runs the code that the other side comes to early.
    fn premature(&self) -> Option<usize> {
        let parting = self.play.parting;
        match self.other_action()? {
            Action::Callback(function) => self
                .turns
                .get(&function)?
                .iter()
                .map(|own| own.start)
                .find(|start| *start > parting),
            _ => {
                let mut depth = 0;
                (parting..self.play.moves.len()).find(|index| {
                    depth += match self.play.moves[*index].action {
                        Action::Call(_) => 1,
                        Action::Return => -1,
                        _ => 0,
                    };
                    depth < 0
                })
            }
        }
    }

    fn needs_flag(&self) -> bool {
        self.premature().is_some()
    }

    /// Takes in a move of the side's: the pattern for its value, and what follows that.
    fn receive(&mut self, index: usize) -> (String, Vec<String>) {
        let (play, mut after) = (self.play, Vec::new());
        let own = &play.moves[index];
        let other = play
            .instead
            .as_ref()
            .filter(|other| index == play.parting && other.action == own.action);
        if index == play.parting && self.needs_flag() {
            after.push(format!("{FLAG} := true;"));
        } else if self.premature() == Some(index) {
            after.push(format!("assert !{FLAG};"));
        }
        let pattern = self.pattern(&own.value, other.map(|other| &other.value), index, &mut after);
        for (cell, content) in &own.cells {
            let other = other
                .and_then(|other| other.cells.iter().find(|(own, _)| own == cell))
                .map(|(_, content)| content);
            let mut checks = Vec::new();
            let pattern = self.pattern(content, other, index, &mut checks);
            if !matches!(&pattern[..], "_" | "()") {
                after.push(format!("let {pattern} = {} in", self.read(*cell)));
                after.append(&mut checks);
            }
        }
        (pattern, after)
    }

    /// Makes a move of the context's: writes the cells, and gives the value.
    fn send(&mut self, index: usize, lines: &mut Vec<String>) -> String {
        let own = &self.play.moves[index];
        let value = self.expression(&own.value, index, lines);
        for (cell, content) in &own.cells {
            if self.born.get(cell) != Some(&index) {
                let content = self.expression(content, index, lines);
                lines.push(self.write(*cell, &content));
            }
        }
        value
    }

    /// The pattern for the move that starts a turn, and the code of the turn.
    fn turn(&mut self, turn: &Turn) -> (String, String) {
        let scope = self.in_scope.len();
        let (parameter, mut lines) = self.receive(turn.start);
        for &(call, reply) in &turn.calls {
            let Action::Call(function) = self.play.moves[call].action else { continue };
            let (function, argument) = (self.refer(function), self.send(call, &mut lines));
            let (pattern, mut after) = self.receive(reply);
            lines.push(match &pattern[..] {
                "()" => format!("{function} {argument};"),
                "_" => format!("ignore ({function} {argument});"),
                _ => format!("let {pattern} = {function} {argument} in"),
            });
            lines.append(&mut after);
        }
        let result = match turn.answer {
            Some(answer) => self.send(answer, &mut lines),
            // If the sides differ in the last thing that they give, that is the client's result.
            None => lines
                .pop_if(|last| last.starts_with("assert (seen = "))
                .map_or("()", |_| "seen")
                .to_owned(),
        };
        self.in_scope.truncate(scope);
        (parameter, layout::block(lines, &result))
    }

    /// A function of the context's, which does what the play has it do at each call in turn.
    fn function(&mut self, function: usize) -> String {
        let outer = std::mem::take(&mut self.inner);
        let turns = self.turns.get(&function).cloned().unwrap_or_default();
        let mut arms: Vec<((String, String), usize)> = Vec::new();
        for (index, turn) in turns.iter().enumerate() {
            let arm = deep(|| self.turn(turn));
            arms.pop_if(|(last, _)| *last == arm);
            arms.push((arm, index + 1));
        }
        let is_trap = self.other_action() == Some(Action::Callback(function)) && !self.needs_flag();
        if is_trap || arms.is_empty() {
            arms.push((("_".into(), "assert false".into()), 0));
        }
        let text = match &arms[..] {
            [((parameter, body), _)] => {
                format!("(fun {parameter} ->{})", layout::after_arrow(body))
            }
            _ => {
                let arm =
                    |(index, ((parameter, body), last)): (usize, &((String, String), usize))| {
                        let binding = if matches!(&parameter[..], "_" | "()") {
                            String::new()
                        } else {
                            format!("let {parameter} = x in ")
                        };
                        let test = if index + 1 < arms.len() {
                            format!("if !calls <= {last} then ")
                        } else {
                            String::new()
                        };
                        let is_atom = binding.is_empty() && !body.contains([' ', '\n']);
                        if is_atom {
                            format!("{test}{body}")
                        } else {
                            format!("{test}({binding}{body})")
                        }
                    };
                let arms = Vec::from_iter(arms.iter().enumerate().map(arm)).join("\nelse ");
                format!("(let calls = ref 0 in fun x ->\nincr calls;\n{arms})")
            }
        };
        let nest = Nest::around(text, std::mem::replace(&mut self.inner, outer));
        self.inner.push(nest.clone());
        nest.text
    }
}

fn is_unit(datum: &Datum) -> bool {
    matches!(datum, Datum::Construct(own, _) if *own == Constructor::unit())
}
