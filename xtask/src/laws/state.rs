//! The game for ML with state, against clients that know nothing of it.
//!
//! A pair is a generated module and an edit of it. A proof that they are related must survive random
//! clients, which call back in and pass the same cell twice. A difference must replay from its text.

use tabulam_core::{Budget, Meter, Outcome, Verdict};
use tabulam_ml::Module;

use super::lowering::{lowered, result};
use super::source::Source;
use super::{Law, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("state: a proof survives clients, and a difference replays", 50, |source| {
        attack(source, Overlooked::Nothing)
    })
    .weighing(8),
    Law::control("state control: a prover that ignores re-entry", |source| {
        attack(source, Overlooked::Reentry)
    })
    .weighing(8),
    Law::control("state control: a prover that ignores aliases", |source| {
        attack(source, Overlooked::Aliases)
    })
    .weighing(8),
];

const CLIENTS: usize = 8;
const STEPS: u64 = 1_000_000;

/// What the prover overlooks. It is made to by a guard, on both sides, that ends such a call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Overlooked {
    Nothing,
    Reentry,
    Aliases,
}

/// The bodies of a module's three functions. All can use the cells `x` and `y`. The first has the
/// callback `f` and can hand it a function, and the second has the cells `a` and `b`.
#[derive(Clone)]
struct Program([Vec<String>; 3]);

const CELLS: [&[&str]; 3] = [&["x", "t", "y"], &["a", "b", "t", "a", "b", "x"], &["x", "y"]];

fn number(source: &mut Source, cells: &[&str]) -> String {
    match source.below(5) {
        0 => source.below(3).to_string(),
        1 | 2 => format!("!{}", source.pick(cells)),
        3 => format!("!{} + 1", source.pick(cells)),
        _ => format!("!{} - !{}", source.pick(cells), source.pick(cells)),
    }
}

fn statement(source: &mut Source, function: usize) -> String {
    let cells = CELLS[function];
    let assignment =
        |source: &mut Source| format!("{} := {}", source.pick(cells), number(source, cells));
    match source.below(10) {
        1..=3 if function == 0 => "f ignore".into(),
        4 if function == 0 => format!("f (fun () -> {})", assignment(source)),
        5 => format!(
            "(if !{} > {} then {})",
            source.pick(cells),
            source.below(2),
            assignment(source)
        ),
        6 if source.one_in(3) => format!("assert (!{} <> {})", source.pick(cells), source.below(3)),
        7 if source.one_in(3) => {
            format!("for _i = 1 to !{} do {} done", source.pick(cells), statement(source, function))
        }
        _ => assignment(source),
    }
}

impl Program {
    fn random(source: &mut Source) -> Program {
        Program([0, 1, 2].map(|function| {
            Vec::from_iter(
                (0..=source.below([4, 3, 1][function])).map(|_| statement(source, function)),
            )
        }))
    }

    fn edited(&self, source: &mut Source) -> Program {
        let mut edited = self.clone();
        let function = source.below(2);
        let body = &mut edited.0[function];
        let call = body.iter().position(|own| own.starts_with("f ")).filter(|_| source.one_in(2));
        let place = call.unwrap_or_else(|| source.below(body.len()));
        match source.below(6) {
            0..=2 if place + 1 < body.len() => body.swap(place, place + 1),
            // A cell that the statement seems to leave alone is saved, and put back.
            0..=4 => {
                let cell = source.pick(CELLS[function]);
                body[place] = format!("(let old = !{cell} in {}; {cell} := old)", body[place]);
            }
            _ => body.insert(place, statement(source, function)),
        }
        edited
    }

    fn text(&self, overlooked: Overlooked) -> String {
        let [calls, cells, reads] = self
            .0
            .each_ref()
            .map(|body| String::from_iter(body.iter().map(|own| format!("{own}; "))));
        let (enter, leave) = if overlooked == Overlooked::Reentry {
            ("assert (not !busy); ", "busy := false; ")
        } else {
            ("", "")
        };
        let take = if overlooked == Overlooked::Reentry { "busy := true; " } else { "" };
        let apart = if overlooked == Overlooked::Aliases { "assert (a != b); " } else { "" };
        format!(
            "(let x = ref 0 and y = ref 0 and busy = ref false in\n  \
             ((fun (f : (unit -> unit) -> unit) -> {enter}{take}let t = ref 0 in {calls}{leave}!t),\n  \
             (fun ((a : int ref), (b : int ref)) -> {enter}{apart}let t = ref 0 in {cells}!t),\n  \
             (fun () -> {enter}{reads}!x)))"
        )
    }
}

/// Statements that use the module `(calls, cells, reads)`, and log all that they see.
fn actions(source: &mut Source, depth: usize) -> String {
    let action = |source: &mut Source| match source.below(7) {
        0 => "see (reads ()); ".into(),
        1 | 2 => format!(
            "see (cells ({}, {})); see !p; see !q; ",
            source.pick(&["p", "q"]),
            source.pick(&["p", "q"])
        ),
        3 => format!("{} := {}; ", source.pick(&["p", "q"]), source.below(4)),
        4 => "!kept (); ".into(),
        _ if depth == 0 => "see (calls (fun _ -> see 7)); ".into(),
        _ => format!(
            "see (calls (fun g -> see 8; {}{})); ",
            source.pick(&["", "kept := g; "]),
            actions(source, depth - 1)
        ),
    };
    String::from_iter((0..2 + source.below(3)).map(|_| action(source))) + "()"
}

fn client(source: &mut Source) -> String {
    format!(
        "(fun (calls, cells, reads) -> let log = ref [] and p = ref 1 and q = ref 2 and kept = ref ignore in\n  \
         let see n = log := n :: !log in {}; see (reads ()); !log)",
        actions(source, 2)
    )
}

fn verdicts(text: &str) -> Result<Vec<Outcome>, Stop> {
    let module = Module::read(text);
    require!(module.diagnostics().iter().all(|own| !own.is_error()), "this does not read:\n{text}");
    let meter = || Meter::new(Budget::default().with_steps(STEPS));
    let tasks = module.items().iter().filter_map(|item| item.task());
    Ok(tasks.map(|task| tabulam_ml::check(task, Default::default(), &mut meter())).collect())
}

fn attack(source: &mut Source, overlooked: Overlooked) -> Trial {
    let mut left = Program::random(source);
    // The cell that the third function reads is then one that a call back in can change.
    left.0[2].extend((!source.one_in(3)).then(|| "incr x".into()));
    let (right, sign) = (left.edited(source), source.pick(&["~", "<~"]));
    let [left_text, right_text] = [&left, &right].map(|own| own.text(Overlooked::Nothing));
    let claim = format!("assert {left_text}\n  {sign} {right_text}");
    let outcome = verdicts(&format!(
        "assert {}\n  {sign} {}",
        left.text(overlooked),
        right.text(overlooked)
    ))?
    .remove(0);
    match outcome.verdict {
        Verdict::Holds => {
            for client in (0..CLIENTS).map(|_| client(source)) {
                let run = |side| result(&lowered(&format!("{client} {side}"))?);
                let (left, right) = (run(&left_text)?, run(&right_text)?);
                require!(
                    left == right || sign == "<~" && left.is_none(),
                    "{claim}\nis proved, and this client refutes it:\n{client}"
                );
            }
            Ok(left_text != right_text)
        }
        Verdict::Fails if overlooked == Overlooked::Nothing => {
            let pasted = outcome
                .reason
                .notes
                .iter()
                .find(|note| note.contains("assert "))
                .map_or("", String::as_str);
            let replayed = verdicts(pasted)?;
            let results =
                Vec::from_iter(pasted.lines().filter_map(|line| Some(line.rsplit_once(" => ")?.1)));
            let differ = matches!(results[..], [left, right] if left != right && (sign == "~" || left != "bad"));
            require!(
                differ && replayed.iter().all(|own| own.verdict == Verdict::Holds),
                "{claim}\nis refuted by\n{pasted}"
            );
            Ok(true)
        }
        Verdict::Error => {
            Err(Stop::Broken(format!("{claim}\nis an error: {}", outcome.reason.message)))
        }
        Verdict::Fails | Verdict::Unknown => Err(Stop::Undecided),
    }
}
