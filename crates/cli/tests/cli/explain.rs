//! `tabulam explain`

use expect_test::expect;

use crate::project::Project;

pub(crate) const FACT: &str = "def rec fact n = if n then n * fact (n - 1) else 1\n";

const CLAIMS: &str = r#"def inc x = x + 1

assert "two entries" {1 -> 2, 3 -> 4}
  in inc
refute 3 in inc 1
assert 3 in inc 1
refute 2 in inc 1
"#;

#[test]
fn shows_the_derivation_from_any_line_of_the_item() {
    let project = Project::new(&[("a.lam", CLAIMS)]);
    let run = project.run("explain a.lam:3");
    expect![[r#"
        -- "two entries"
        -- A derivation of 8 steps in Siek's model, checked by the kernel.
        def inc = \x. x + 1

        |- inc => {1 -> 2, 3 -> 4}  [def]
        . |- \x. x + 1 => {1 -> 2, 3 -> 4}  [lam]
        . . x = 1 |- x + 1 => 2  [prim]
        . . . x = 1 |- x => 1  [var]
        . . . x = 1 |- 1 => 1  [num]
        . . x = 3 |- x + 1 => 4  [prim]
        . . . x = 3 |- x => 3  [var]
        . . . x = 3 |- 1 => 1  [num]
    "#]]
    .assert_eq(&run.out);
    assert_eq!(run.code, 0);
    assert_eq!(project.run("explain a.lam:4"), run);
    assert_eq!(project.run("explain a.lam:4:3"), run);
}

#[test]
fn says_why_there_is_none() {
    let project = Project::new(&[("a.lam", CLAIMS)]);
    for (arguments, code, reason) in [
        ("a.lam:5", 0, "gives 2, not 3"),
        ("a.lam:6", 1, "gives 2, not 3"),
        ("a.lam:7", 1, "it refutes what is derived"),
        ("-e '1 2'", 1, "gets stuck"),
        ("-e '1 2 => bad'", 0, "gets stuck"),
        ("--steps 50 -e 'let rec f n = f (n + 1) in f 0'", 3, "50 steps"),
        ("--typed -e '1 2 : nat'", 1, "expected a function"),
    ] {
        let run = project.run(&format!("explain {arguments}"));
        assert!(run.code == code && run.out.contains(reason), "{arguments}: {run:?}");
    }
    let run = project.run("explain a.lam:5 --format json");
    assert!(run.code == 1 && run.out.is_empty() && run.err.contains("no derivation"), "{run:?}");
}

#[test]
fn refuses_a_place_that_names_no_item() {
    let project = Project::new(&[("a.lam", CLAIMS)]);
    for (arguments, code, reason) in [
        ("a.lam", 2, "as in a.lam:3"),
        ("a.lam:2", 2, "no claim, definition or term"),
        ("a.lam:99", 2, "no claim, definition or term"),
        ("b.lam:1", 2, "no such file"),
        ("-e '1 in y'", 1, "`y`"),
        ("-e '1 +'", 1, "expected"),
        ("--format coq -e '1 <: 1'", 2, "only membership in Siek's model"),
    ] {
        let run = project.run(&format!("explain {arguments}"));
        assert!(run.code == code && run.err.contains(reason), "{arguments}: {run:?}");
    }
}

#[test]
fn a_run_is_explained_as_membership() {
    let project = Project::new(&[]);
    let expected = project.run("explain -e 'assert 3 in 1 + 2'");
    for item in ["3 in 1 + 2", "1 + 2 => 3", "1 + 2", "def three = 1 + 2"] {
        assert_eq!(project.run(&format!("explain -e '{item}'")), expected, "{item}");
    }
}

#[test]
fn a_flag_selects_the_system_without_subsumption() {
    let project = Project::new(&[]);
    let claim = "-e 'f : top where f : 0 -> 0'";
    expect![[r#"
        -- A derivation of 3 steps in contravariant intersection types with subsumption, checked by the kernel.

        f : 0 -> 0 |- f : top  [subsume]
        . f : 0 -> 0 |- f : 0 -> 0  [var]
        . 0 -> 0 <: top  [sub-include]
    "#]].assert_eq(&project.run(&format!("explain {claim}")).out);
    expect![[r#"
        -- A derivation of 1 step in contravariant intersection types without subsumption, checked by the kernel.
        -- It gives the term a subtype of the type in the claim.

        f : 0 -> 0 |-2 f : 0 -> 0  [var]
    "#]].assert_eq(&project.run(&format!("explain --syntax-directed {claim}")).out);
}

#[test]
fn derives_what_a_typed_run_gives() {
    let claims =
        "assert (/\\a. \\x:a. x) [nat] 2 => 2\nassert \\x:nat. x => fun\nassert 1 + 1 => 3";
    let project = Project::new(&[("a.sf", claims)]);
    let [number, function, wrong] =
        [1, 2, 3].map(|line| project.run(&format!("explain a.sf:{line}")));
    for (run, conclusion) in [(number, "=> 2  [app]"), (function, "=> {}  [lam]")] {
        assert!(run.code == 0 && run.out.contains(conclusion), "{run:?}");
    }
    assert!(wrong.code == 1 && wrong.out.contains("so it is not `3`"), "{wrong:?}");
}

#[test]
fn types_a_definition_of_system_f() {
    let project =
        Project::new(&[("a.sf", "type Id = forall a. a -> a\ndef id : Id = /\\a. \\x:a. x")]);
    expect![[r#"
        -- A derivation of 3 steps in the type system of System F with fix, checked by the kernel.
        type Id = forall a. a -> a

        |- /\a. \x:a. x : Id  [type-lam]
        . a |- \x:a. x : a -> a  [lam]
        . . a, x : a |- x : a  [var]
    "#]]
    .assert_eq(&project.run("explain a.sf:2").out);
}

#[test]
fn a_false_equation_is_explained_by_a_value_of_one_side() {
    let project = Project::new(&[]);
    let run = project.run(r"explain -e 'refute \f. f 0 + f 0 === \f. 2 * f 0'");
    assert!(run.code == 0 && run.out.contains(r"|- \f. f 0 + f 0 =>"), "{run:?}");
    assert!(run.out.contains("the right side does not"), "{run:?}");

    let run = project.run(r"explain -e '\x. x + x === \x. 2 * x'");
    assert!(run.code == 0 && run.out.contains("the same meaning"), "{run:?}");
}

/// Twice the input may give little more than twice the output, however deep or shared the derivation is.
#[test]
fn every_format_grows_in_line_with_the_graph() {
    let doubling =
        |n| (0..n).map(|i| format!("def d{} = d{i} * d{i}\n", i + 1)).collect::<String>();
    let inputs: [&dyn Fn(usize) -> (&'static str, String); 4] = [
        &|n| ("a.lam", vec!["1"; n].join(" + ")),
        &|n| ("a.lam", "let x = 1 in ".repeat(n) + "x"),
        &|n| ("a.lam", format!("def d0 = 1\n{}d{n}", doubling(n))),
        &|n| ("a.sf", format!("assert {}x : nat", "let x = 1 in ".repeat(n))),
    ];
    for input in inputs {
        for format in ["text", "json", "html", "latex"] {
            let [small, large] = [500, 1000].map(|n| {
                let (name, text) = input(n);
                let run = Project::new(&[(name, &text)])
                    .run(&format!("explain {name} --format {format}"));
                assert_eq!(run.code, 0, "{}", run.err);
                run.out.len()
            });
            assert!(large * 10 < small * 23, "{format}, {:?}: {small}, then {large}", input(1));
        }
    }
}
