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
