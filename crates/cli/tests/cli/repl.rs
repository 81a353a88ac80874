//! The REPL, through a pseudo-terminal and through a pipe.

use expect_test::expect;
use rexpect::session::{PtySession, spawn_command};

use crate::project::{ENDLESS, PATIENCE, Project, Run};

struct Terminal(PtySession);

impl Terminal {
    fn open(project: &Project, arguments: &str) -> Terminal {
        let mut command = project.command(arguments);
        command.env("TERM", "xterm").env("NO_COLOR", "1");
        let mut terminal =
            Terminal(spawn_command(command, Some(PATIENCE.as_millis() as u64)).unwrap());
        terminal.see_prompt();
        terminal
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    fn see(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    /// The editor switches bracketed paste on when it starts to read a line, and off when it ends.
    fn see_prompt(&mut self) -> String {
        self.see("\x1B[?2004h")
    }

    fn submit(&mut self, keys: &str) {
        self.press(&format!("{keys}\r"));
        self.see("\x1B[?2004l");
    }

    /// Types `keys` and Enter, and gives what is printed before the next prompt.
    fn enter(&mut self, keys: &str) -> String {
        self.submit(keys);
        anstream::adapter::strip_str(&self.see_prompt()).to_string().trim().to_owned()
    }
}

#[test]
fn an_unfinished_line_goes_on() {
    let project = Project::new(&[]);
    let mut terminal = Terminal::open(&project, "repl");
    assert_eq!(terminal.enter("def rec fact n ="), "");
    terminal.see("lam| ");
    assert_eq!(terminal.enter("if n then n * fact (n - 1)"), "");
    assert_eq!(terminal.enter("else 1"), "");
    assert_eq!(terminal.enter("fact 5"), "120");
    terminal.enter("(1 +");
    assert!(terminal.enter("").contains("error[syntax]"));
}

#[test]
fn tab_completes_names_commands_and_paths() {
    let project = Project::new(&[("library.lam", "def quadruple n = 4 * n")]);
    let mut terminal = Terminal::open(&project, "repl");
    assert_eq!(terminal.enter(":lo\t libr\t"), "loaded 1 definition from library.lam");
    assert_eq!(terminal.enter("(λn.quad\t n) 11"), "44");
}

#[test]
fn the_history_outlives_the_session() {
    let project = Project::new(&[]);
    let mut terminal = Terminal::open(&project, "repl");
    assert_eq!(terminal.enter("6 * 7"), "42");
    terminal.press("\x04");
    terminal.0.exp_eof().unwrap();
    assert_eq!(Terminal::open(&project, "repl").enter("\x1B[A + 1"), "43");
}

#[test]
fn ctrl_c_ends_the_computation_and_keeps_the_session() {
    let project = Project::new(&[]);
    let mut terminal = Terminal::open(&project, "repl --steps 1e12");
    terminal.enter("def kept = 42");
    let endless_term = ENDLESS.split_once("] ").unwrap().1.trim_end_matches("=> 0");
    for endless in [ENDLESS, endless_term] {
        // The result of the first item shows that the work on the paste has begun.
        terminal.submit(&format!("\x1B[200~1000 + 1\n{endless}\x1B[201~"));
        terminal.see("1001");
        terminal.press("\x03");
        assert!(terminal.see_prompt().contains("interrupted"));
        assert_eq!(terminal.enter("assert kept => 42"), "holds");
    }
    terminal.press("half a line\x03");
    terminal.see_prompt();
    assert_eq!(terminal.enter("kept"), "42");
}

fn transcript(project: &Project, input: &str) -> String {
    let script = ["-c", "\"$0\" repl 2>&1", env!("CARGO_BIN_EXE_tabulam")];
    let run = Run::of(project.prepare("sh").args(script), input);
    assert_eq!(run.code, 0);
    run.out
}

#[test]
fn a_new_definition_replaces_the_old_for_all_its_users() {
    let project = Project::new(&[("lib.lam", "def base = 1\ndef next = base + 1")]);
    let input = ":load lib.lam\ndef ten = 10\ndef base = ten\nnext\ndef base = next\nnext\n:reload\nnext\n:defs";
    expect![[r#"
        loaded 2 definitions from lib.lam
        11
        error[unbound-name]: unbound name `next`
          --> <text>:1:12
          |
        1 | def base = next
          |            ^^^^

        a definition cannot use the one that it replaces, nor any user of that
        11
        loaded 2 definitions from lib.lam
        2
        def ten = 10
        def base = 1
        def next = base + 1
    "#]]
    .assert_eq(&transcript(&project, input));
}

#[test]
fn each_language_keeps_its_own_definitions() {
    let input = r"def n = 1
:typed
def n = 2
def m = n + 1
:type m
def n = /\a. \x:a. x
:type n
:untyped
n";
    expect![[r#"
        nat
        `m` does not fit the new definition, and is dropped
        forall a. a -> a
        1
    "#]]
    .assert_eq(&transcript(&Project::new(&[]), input));
}

#[test]
fn the_commands_see_the_definitions_and_take_options() {
    let input = r"def square n = n * n
:meaning --at 2..3 square
:step square 3
:normalize --strategy value (\x. x + y) 2
:explain 4 in square 2
:nonsense
:quit
square 5";
    expect![[r#"
        {2 -> 4, 3 -> 9}
        square 3
        (\n. n * n) 3  -- unfold square
        3 * 3  -- beta
        9  -- delta *
        2 + y
        -- A derivation of 7 steps in Siek's model, checked by the kernel.
        def square = \n. n * n

        |- square 2 => 4  [app]
        . |- square => {2 -> 4}  [def]
        . . |- \n. n * n => {2 -> 4}  [lam]
        . . . n = 2 |- n * n => 4  [prim]
        . . . . n = 2 |- n => 2  [var]
        . . . . n = 2 |- n => 2  [var]
        . |- 2 => 2  [num]
        error: there is no command `:nonsense`; `:help` lists them
    "#]]
    .assert_eq(&transcript(&Project::new(&[]), input));
}

#[test]
fn a_pipe_is_laid_out_as_a_file_and_a_claim_needs_no_assert() {
    let input = "def f x = x * x\n  - 1\nf 3\n{3 -> 8} in f\n2 in y + 1\nwhere y = 1\n  :run f 2\n";
    let run = Run::of(&mut Project::new(&[]).command("repl"), input);
    assert_eq!((&*run.out, &*run.err), ("8\nholds\nholds\n3\n", ""));
}

#[test]
fn equiv_takes_two_terms_in_several_spellings() {
    let entries = "def twice f = f 0 + f 0\n:equiv twice ~ \\f. 2 * f 0\n:equiv twice === \\f. 2 * f 0\n\
        :equiv (\\x. x) (\\y. y)\n:eq -1 1\n:equiv a b c";
    let run = Run::of(&mut Project::new(&[]).command("repl"), entries);
    let verdicts = run.out.lines().filter_map(|line| Some(line.split_once(": ")?.0));
    let verdicts: Vec<_> =
        verdicts.filter(|word| ["equivalent", "different"].contains(word)).collect();
    assert_eq!(verdicts, ["equivalent", "different", "equivalent", "different"]);
    assert!(run.err.starts_with("error: write `:equiv A ~ B`"), "{}", run.err);
}

#[test]
fn exit_leaves_unless_it_is_defined() {
    let out = |entries| Run::of(&mut Project::new(&[]).command("repl"), entries).out;
    assert_eq!(["1\nexit\n2", "1\nquit\n2", "1\n:exit\n2"].map(out), ["1\n"; 3]);
    assert_eq!(out("def exit = 7\nexit\n2"), "7\n2\n");
}
