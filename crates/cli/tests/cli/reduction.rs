//! `step` and `normalize`, through the binary.

use std::process::Command;

use expect_test::{Expect, expect};

/// Expects standard output, the first line of standard error, and the exit status.
fn check(arguments: &[&str], text: &str, expected: Expect) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tabulam"));
    let output = command.args(arguments).args(["-e", text]).output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|out| String::from_utf8(out).unwrap());
    let first_error = stderr.split_inclusive('\n').next().unwrap_or_default();
    expected.assert_eq(&format!("{stdout}{first_error}exit {}\n", output.status.code().unwrap()));
}

#[test]
fn step_names_each_rule() {
    check(
        &["step"],
        "def square x = x * x\nif 1 < 2 then square 3 else 0\n\\x. 1 + 1",
        expect![[r#"
            if 1 < 2 then square 3 else 0
            if 1 then square 3 else 0  -- delta <
            square 3  -- if-true
            (\x. x * x) 3  -- unfold square
            3 * 3  -- beta
            9  -- delta *

            \x. 1 + 1
            exit 0
        "#]],
    );
    check(
        &["step", "--strategy=value"],
        r"\f. (\x. x + x) (f (1 + 1))",
        expect![[r#"
        \f. (\x. x + x) (f (1 + 1))
        \f. (\x. x + x) (f 2)  -- delta +
        exit 0
    "#]],
    );
    check(
        &["step", "--strategy=normal"],
        r"\f. (\x. x + x) (f 2)",
        expect![[r#"
        \f. (\x. x + x) (f 2)
        \f. f 2 + f 2  -- beta
        exit 0
    "#]],
    );
    check(
        &["step", "--typed"],
        r"(/\a. \x:a. x) [nat] (1 - 2)",
        expect![[r#"
            (/\a. \x:a. x) [nat] (1 - 2)
            (\x:nat. x) (1 - 2)  -- instantiate a := nat
            (\x:nat. x) 0  -- delta -
            0  -- beta
            exit 0
        "#]],
    );
}

#[test]
fn step_says_why_it_ends() {
    check(
        &["step"],
        "1 + 2 / (1 - 1)\nf 0 + 1\n(\\x. x x) (\\x. x x)",
        expect![[r#"
        1 + 2 / (1 - 1)
        1 + 2 / 0  -- delta -
        -- stuck at `2 / 0`: division by zero has no result

        f 0 + 1
        -- stuck at `f 0`: it needs a free variable's value

        (\x. x x) (\x. x x)
        (\x. x x) (\x. x x)  -- beta
        -- loops: this term comes back after 1 reduction
        exit 0
    "#]],
    );
    let count = "def rec count n = if n then 1 + count (n - 1) else 0\ncount 100";
    check(
        &["step", "--show=0"],
        count,
        expect![[r#"
            count 100
            -- 502 terms not shown
            100  -- delta +
            exit 0
        "#]],
    );
    check(
        &["step", "--limit=1"],
        "1 + 2 + 3",
        expect![[r#"
        1 + 2 + 3
        3 + 3  -- delta +
        warning[unknown]: it goes on after 1 reduction
        exit 3
    "#]],
    );
    check(
        &["step", "--steps=16"],
        "1 + 2 + 3",
        expect![[r#"
        1 + 2 + 3
        3 + 3  -- delta +
        warning[unknown]: the budget of 16 steps ran out
        exit 3
    "#]],
    );
}

#[test]
fn normalize_gives_one_line_for_each_term_that_has_a_normal_form() {
    let terms = "(λx y. x) y\n(λx. x x) (λx. x x)\n(λx. 1) (f 0)";
    check(
        &["normalize", "--steps=1000"],
        terms,
        expect![[r#"
            \y'. y
            -- no normal form
            1
            error[no-normal-form]: the term has no normal form: reducing `(\x. x x) (\x. x x)` leads to it again
            exit 1
        "#]],
    );
    check(
        &["normalize", "--strategy=value"],
        r"(\x. 1 + 1) (f 0)",
        expect![[r#"
        (\x. 2) (f 0)
        exit 0
    "#]],
    );
    check(
        &["normalize", "--strategy=value", "--typed"],
        "1",
        expect![[r#"
        error: `--strategy value` is for untyped terms; use `normal` for System F
        exit 2
    "#]],
    );
}

#[test]
fn let_and_rec_stay_folded_unless_the_full_terms_are_asked_for() {
    let text = "let rec down n = if n then down 0 else 7 in down 1";
    check(
        &["step"],
        text,
        expect![[r#"
        let rec down = \n. if n then down 0 else 7 in down 1
        let rec down = \n. if n then down 0 else 7 in (\n. if n then down 0 else 7) 1  -- unfold down
        let rec down = \n. if n then down 0 else 7 in if 1 then down 0 else 7  -- beta
        let rec down = \n. if n then down 0 else 7 in down 0  -- if-true
        let rec down = \n. if n then down 0 else 7 in (\n. if n then down 0 else 7) 0  -- unfold down
        let rec down = \n. if n then down 0 else 7 in if 0 then down 0 else 7  -- beta
        7  -- if-false
        exit 0
    "#]],
    );
    check(
        &["step", "--full", "--show=0"],
        text,
        expect![[r#"
        (\down. down 1) ((\f. (\x. f (\v. x x v)) (\x. f (\v. x x v))) (\down. \n. if n then down 0 else 7))
        -- 10 terms not shown
        7  -- if-false
        exit 0
    "#]],
    );
    let text = "let k = 1 + 1 in let rec f n = f (n * k) in let y = f k in y";
    check(
        &["optimize", "--trace", "--validate"],
        text,
        expect![[r#"
        -- fold   k=3  1 + 1  ~>  2
        -- inline k=3  let k = 2 in let rec f = \n. f (n * k) in let y = f k in y  ~>  let rec f = \n. f (n * 2) in let y = f 2 in y
        let rec f = \n. f (n * 2) in let y = f 2 in y
        validated: the result has the same meaning
        exit 0
    "#]],
    );
    check(
        &["optimize", "--full", "--depth=0"],
        text,
        expect![[r#"
        (\k. (\f. (\y. y) (f k)) ((\f. (\x. f (\v. x x v)) (\x. f (\v. x x v))) (\f. \n. f (n * k)))) 2
        exit 0
    "#]],
    );
}

#[test]
fn each_order_takes_its_own_redex() {
    let text = r"(\x y. x) (\z. (\w. w) z)";
    check(
        &["step", "--strategy=name"],
        text,
        expect![[r#"
        (\x. \y. x) (\z. (\w. w) z)
        \y. \z. (\w. w) z  -- beta
        exit 0
    "#]],
    );
    check(
        &["step", "--strategy=applicative", "--eta"],
        text,
        expect![[r#"
        (\x. \y. x) (\z. (\w. w) z)
        (\x. \y. x) (\z. z)  -- beta
        \y. \z. z  -- beta
        exit 0
    "#]],
    );
    check(
        &["step", "--strategy=name"],
        r"(\x. 1) (1 / 0)",
        expect![[r#"
        (\x. 1) (1 / 0)
        1  -- beta
        exit 0
    "#]],
    );
    check(
        &["step", "--typed", "--erased"],
        r"(/\a. \x:a. x) [nat]",
        expect![[r#"
        (/\_. \x. x) []
        \x. x  -- instantiate
        exit 0
    "#]],
    );
}

#[test]
fn a_result_is_given_its_names() {
    let booleans = "true a b = a\nfalse a b = b\nnot p = p false true\n";
    check(
        &["normalize"],
        &format!("{booleans}not false"),
        expect![[r#"
        \a. \b. a
        note: this is `true`
        exit 0
    "#]],
    );
    let project = crate::project::Project::new(&[]);
    let run = crate::project::Run::of(
        &mut project.command("repl"),
        &format!("{booleans}not true\nnot\n"),
    );
    assert_eq!(run.out, "fun  -- `false`, the Church numeral 0\nfun\n");
}

#[cfg(unix)]
#[test]
fn on_a_terminal_the_redex_is_marked() {
    let mut command = crate::project::Project::new(&[]).command(r"step -e '1 + (\x. x) 2'");
    command.current_dir(std::env::temp_dir()).env("TERM", "xterm");
    let shown = rexpect::session::spawn_command(command, Some(60_000)).unwrap().exp_eof().unwrap();
    assert!(
        shown.starts_with("1 + \x1b[1;4m(\\x. x) 2\x1b[0m\r\n\x1b[1;4m1 + 2\x1b[0m  -- beta"),
        "{shown:?}"
    );
}
