//! Inputs that invite a confident answer to a question that was not asked.

use crate::project::Project;

#[test]
fn a_warning_fails_only_when_that_is_asked_for() {
    let project = Project::new(&[("slip.lam", "asert 1 + 1 == 3")]);
    let commands = [
        ("check slip.lam", "did you mean `assert`?"),
        ("normalize -e 'let total = \\n. total n in total 3'", "write `let rec total`"),
        ("optimize -e 'let total = \\n. total n in total 3'", "write `let rec total`"),
        ("step -e '(λw.ww) 1'", "is a space missing?"),
        ("equiv 'λpq.p' 'λqp.p'", "`pq` is one name"),
        ("normalize -e 'sum a b s z = a s (b s z)\nsum 2 3'", "no Church numeral"),
        (r"normalize -e '(\n. (\m. m) n f) 2'", "no Church numeral"),
    ];
    for (command, hint) in commands {
        let run = project.run(command);
        let said = run.out + &run.err;
        assert!(
            run.code == 0 && said.contains("warning[suspect-") && said.contains(hint),
            "{command}: {said}"
        );
        assert_eq!(project.run(&format!("{command} --deny-warnings")).code, 1, "{command}");
    }
    let honest = project.run(r"normalize --deny-warnings -e '(\x y. x) y f'");
    assert_eq!((honest.code, &*honest.out, &*honest.err), (0, "y\n", ""));
}

#[test]
fn a_warning_is_a_severity_in_every_format() {
    let project = Project::new(&[("slip.lam", "load booleans")]);
    for format in ["rich", "plain", "short"] {
        let run = project.run(&format!("check --format {format} slip.lam"));
        assert!(run.out.contains("warning[suspect-term]"), "{run:?}");
    }
    let objects = project.run("check --format json slip.lam").objects();
    assert_eq!((&objects[0]["severity"], &objects[1]["errors"]), (&"warning".into(), &0.into()));
}

#[test]
fn a_name_with_two_definitions_gives_no_verdict_and_shows_both() {
    let main = "import \"a.lam\"\nimport \"b.lam\"\nassert k => 2\nassert 1 => 1";
    let project =
        Project::new(&[("a.lam", "def k = 1"), ("b.lam", "def k = 2"), ("main.lam", main)]);
    let run = project.run("check --format json main.lam");
    assert_eq!(run.rows(), ["main.lam:2 duplicate-name", "main.lam:3 error", "main.lam:4 holds"]);
    let labels = &run.objects()[0]["labels"];
    assert_eq!([&labels[0]["file"], &labels[1]["file"]], ["a.lam", "b.lam"]);

    let run = project.run("run --import a.lam --import b.lam -e k");
    assert!(run.code == 1 && run.out.is_empty(), "{run:?}");
    assert!(run.err.contains("a.lam:1:5") && run.err.contains("b.lam:1:5"), "{run:?}");
    let run = project.run("check --format json --import b.lam -e 'def k = 1\nassert k => 2'");
    assert_eq!(run.rows(), ["<text>:1 duplicate-name", "<text>:2 error"]);
}

#[test]
fn a_type_named_nat_is_the_users_own_in_claims_and_in_derivations() {
    let claims = r"type Nat = forall a. (a -> a) -> a -> a
refute 3 : Nat
assert /\a. \s:a -> a. \z:a. z : Nat
refute abs({1 -> 2}) in type forall Nat. Nat -> Nat";
    let project = Project::new(&[("nat.sf", claims)]);
    assert_eq!(project.run("check nat.sf").out, "3 claims: 3 hold\n");

    let saved =
        project.run(r"explain --typed --format json -e 'assert /\b. \x:b. 1 : forall b. b -> nat'");
    for spelling in ["Nat", "All"] {
        project.write("renamed.json", saved.out.replace("\"b\"", &format!("\"{spelling}\"")));
        let claim = project.run("verify renamed.json").out;
        assert!(claim.contains(&format!("x:{spelling}.")), "{claim}");
        project.write("claim.sf", claim);
        assert_eq!(project.run("check claim.sf").out, "1 claim: 1 holds\n");
    }
}

#[test]
fn a_side_that_loops_by_value_is_named_with_the_model_in_which_it_does_not() {
    let project = Project::new(&[("y.lam", r"def Y f = (\x. f (x x)) (\x. f (x x))")]);
    let cases = [
        (
            r"check -e 'assert Y (\r a b. a) === \a b. a'",
            "left side loops by value",
            "[engeler] a === b",
        ),
        (
            r"check -e 'assert \z. z ~ \z. Y (\r a. a) z'",
            "part of the right side loops",
            "[engeler] a === b",
        ),
        (r"check -e 'assert Y (\r a. a) 7 => 7'", "loops by value", "[engeler] 7 in e"),
        (r"equiv 'Y (\r a b. a)' '\a b. a'", "left side loops by value", "[engeler] a === b"),
    ];
    for (command, cause, remedy) in cases {
        let out = project.run(&format!("{command} --import y.lam")).out;
        assert!(out.contains(cause) && out.contains(remedy), "{out}");
    }
    let out = project.run(r"check --import y.lam -e 'assert Y (\r. 1) === 2'").out;
    assert!(out.contains("loops by value") && !out.contains("engeler"), "{out}");
}

#[test]
fn a_run_that_loops_only_by_value_points_to_normalize() {
    let omega = r"(\x. x x) (\x. x x)";
    let lazy = format!(r"(\x. 1) ({omega})");
    let project = Project::new(&[("lazy.lam", &lazy), ("omega.lam", omega)]);
    assert!(project.run("run lazy.lam").err.contains("loops only by value"));
    assert!(!project.run("run omega.lam").err.contains("by value"));
}
