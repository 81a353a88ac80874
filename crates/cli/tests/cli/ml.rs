//! ML, in each command.

use expect_test::expect;

use crate::project::{Project, Run};

const COUNTER: &str = "let count = ref 0\nlet tick () = incr count; !count\n";

fn repl(project: &Project, entries: &str) -> Run {
    Run::of(&mut project.command("repl --ml"), entries)
}

#[test]
fn a_search_takes_tml_files_and_passes_ml_files_over() {
    let claims = "import \"lib.ml\" as Lib\nassert Lib.tick () + Lib.tick () => 3";
    let project = Project::new(&[("a.tml", claims), ("lib.ml", COUNTER), ("junk.ml", "let (")]);
    assert_eq!(project.run("check --format json").rows(), ["a.tml:2 holds"]);
    assert_eq!(project.run("check junk.ml --format json").rows(), ["junk.ml:1 syntax"]);
}

#[test]
fn a_ml_file_that_reads_only_as_untyped_stays_untyped() {
    let project = Project::new(&[
        ("old.ml", "def twice f x = f (f x)\nassert twice (\\n. n + 1) 0 => 2\n1 < 2"),
        ("new.ml", "let f x = x;;\nf 1 < 2"),
    ]);
    assert_eq!(project.run("check old.ml --format json").rows(), ["old.ml:2 holds"]);
    assert_eq!(project.run("run old.ml").out, "1\n");
    assert_eq!(project.run("run new.ml").out, "true\n");
    assert_eq!(project.run("run --ml old.ml").code, 1);
    assert_eq!(project.run("run --import new.ml -e 'f [1; 2]'").out, "[1; 2]\n");
    assert_eq!(project.run("run --ml --typed -e 1").code, 2);
}

#[test]
fn a_ml_file_with_a_slip_is_not_taken_for_untyped_in_silence() {
    let project = Project::new(&[
        ("slip.ml", "let rec count n = if n > 0 then count else 0"),
        ("spec.tml", "assert Submission.count 0 => 0"),
    ]);
    assert_eq!(project.run("check slip.ml --format json").rows(), ["slip.ml:1 suspect-language"]);
    assert!(project.run("type slip.ml").err.contains("is read as the untyped language"));
    assert!(project.run("grade spec.tml slip.ml").out.contains("error[type]"));
}

#[test]
fn the_cache_follows_an_edit_of_an_import() {
    let claims = "import \"lib.ml\"\nassert tick () => 1\nassert List.length [()] => 1";
    let project = Project::new(&[("a.tml", claims), ("lib.ml", COUNTER)]);
    let check = || project.run("check --format json");
    assert_eq!([check().work(), check().work()], [[2, 0], [0, 2]]);
    project.write("lib.ml", format!("{COUNTER}let () = count := 5"));
    let run = check();
    assert_eq!(
        (run.rows(), run.work()),
        (vec!["a.tml:2 fails".into(), "a.tml:3 holds".into()], [1, 1])
    );
}

#[test]
fn run_says_why_and_where_there_is_no_result() {
    let project = Project::new(&[(
        "a.ml",
        "let half n = if n mod 2 = 0 then n / 2 else failwith \"odd\";;\nhalf 4;;\nhalf 3",
    )]);
    let run = project.run("run a.ml");
    assert_eq!((run.code, &*run.out), (1, "2\nbad\n"));
    assert!(run.err.contains("Failure \"odd\"") && run.err.contains("a.ml:3:1"), "{}", run.err);
}

#[test]
fn type_lists_the_definitions_if_there_is_no_term() {
    let project = Project::new(&[
        ("a.ml", "let x = 1\nlet (+++) a b = a @ b\nlet x = \"\""),
        ("b.ml", "let x = 1;; [x]"),
    ]);
    assert_eq!(
        project.run("type a.ml").out,
        "val ( +++ ) : 'a list -> 'a list -> 'a list\nval x : string\n"
    );
    assert_eq!(project.run("type b.ml").out, "int list\n");
}

#[test]
fn step_shows_the_store_and_how_a_trace_ends() {
    let step = |arguments: &str| Project::new(&[]).run(&format!("step --ml {arguments}"));
    expect![[r#"
        let r = ref 1 in r := 2; !r
        let r = #0 in r := 2; !r  @ {#0 = 1}  (* allocate *)
        #0 := 2; !#0  @ {#0 = 1}  (* let *)
        (); !#0  @ {#0 = 2}  (* write *)
        !#0  @ {#0 = 2}  (* sequence *)
        2  (* read *)
    "#]]
    .assert_eq(&step("-e 'let r = ref 1 in r := 2; !r'").out);
    expect![[r#"
        1 + 2 + 3 + 4 + 5
        3 + 3 + 4 + 5  (* arithmetic *)
        (* 2 not shown *)
        15  (* arithmetic *)
    "#]]
    .assert_eq(&step("--show 1 -e '1 + 2 + 3 + 4 + 5'").out);
    assert!(step("-e '1 / (1 - 1)'").out.contains("(* stuck at `1 / 0`"));
    assert!(step("-e 'let rec f x = f x in f 0'").out.contains("(* loops"));
    assert_eq!(step("--limit 50 -e 'let rec f x = f (x + 1) in f 0'").code, 3);
    assert_eq!(step("--limit 1 -e '1 + 1'").code, 0);
}

#[test]
fn commands_that_ml_lacks_say_so() {
    let run = Project::new(&[]).run("normalize --ml -e 1");
    assert_eq!((run.code, &*run.err), (2, "error: `normalize` is not for ML\n"));
}

#[test]
fn the_repl_hides_old_names_and_keeps_cells() {
    let entries = "let x = 1\nlet f () = x\nlet x = 2\n(f (), x)\nlet r = ref 0;;\nincr r\nr := !r + 10;;\n!r\n\
        failwith \"no\"\nlet x = x + true\n(x, !r)\nf () => 1\n:t f";
    let run = repl(&Project::new(&[]), entries);
    assert_eq!(run.out, "(1, 2)\n()\n()\n11\nbad\n(2, 11)\nholds\nunit -> int\n");
}

#[test]
fn the_repl_takes_items_of_several_lines() {
    let entries = "let rec even n =\n  n = 0 || odd (n - 1)\nand odd n = n <> 0 && even (n - 1)\n\
        type t = A\n| B\nlet f = function\n| A -> 1\n| B -> 2\n(even 4, f B)";
    let run = repl(&Project::new(&[]), entries);
    assert_eq!((&*run.out, &*run.err), ("(true, 2)\n", ""));
}

#[test]
fn the_repl_shows_the_errors_of_a_loaded_file_only_where_they_matter() {
    let project = Project::new(&[("a.ml", "let good = 1\nlet bad = 1 + true")]);
    let errors = |entries: &str| {
        let run = Run::of(&mut project.command("repl a.ml"), entries);
        (run.out, run.err.matches("error[type]").count())
    };
    assert_eq!(errors("let two = good + 1\ntwo"), ("2\n".into(), 1));
    assert_eq!(errors("bad"), (String::new(), 2));
}

#[test]
fn grade_names_what_is_missing_or_does_not_fit() {
    let spec = "type shape = Dot | Line of int\nlet sample = Line 3\n\
        assert \"size\" Submission.size sample => 3\nassert \"one\" Submission.one => 1";
    let project = Project::new(&[
        ("spec.tml", spec),
        (
            "in/a.ml",
            "type t = Line of int | Dot\nlet sample = Dot\nlet size = function Dot -> 0 | Line n -> n\nlet one = 1;;\nassert (one = 2)",
        ),
        ("in/b.ml", "let size s = s + 1\nlet one = 1\nlet pi = 3.14"),
        ("in/c d.ml", "let uno = 1\nlet one = uno"),
        ("in/d.tml", "let one = 1"),
    ]);
    expect![[r#"
        == in/b.ml: 1 of 2
        error[unsupported]: floats are not supported
          --> in/b.ml:3:10
          |
        3 | let pi = 3.14
          |          ^^^^
          |
          = this spoils only the claims that reach it

        error: size: the submission does not fit at `sample`: this has type `shape`, but `int` is expected

        == in/c d.ml: 1 of 2
        missing: size: the submission does not define `size`

        submission  size     one    score
        in/a.ml     holds    holds  2/2
        in/b.ml     error    holds  1/2
        in/c d.ml   missing  holds  1/2

        3 submissions, 1 with full marks; 6 claims: 4 hold, 2 not checked; 3 errors
    "#]]
    .assert_eq(&project.run("grade spec.tml in").out);
}

#[test]
fn grade_proves_and_refutes_against_a_reference() {
    let project = Project::new(&[
        (
            "spec.tml",
            "import \"reference.ml\" as Reference\nassert[pure] Reference.size <~ Submission.size",
        ),
        (
            "reference.ml",
            "type t = Leaf | Node of t\nlet rec size = function Leaf -> 0 | Node t -> size t + 1",
        ),
        (
            "a.ml",
            "type u = Node of u | Leaf\nlet rec size t = match t with Node s -> 1 + size s | _ -> 0",
        ),
        (
            "b.ml",
            "type v = Node of v | Leaf\nlet rec size x =\n  match x with Node y -> 1 + size y | _ -> 0",
        ),
        ("c.ml", "type t = Leaf | Node of t\nlet size = function Leaf -> 0 | Node _ -> 1"),
    ]);
    let run = project.run("grade spec.tml . --certified --format json");
    assert_eq!(run.rows(), ["spec.tml:2 holds", "spec.tml:2 holds", "spec.tml:2 fails"]);
    let records = run.objects();
    assert_eq!((&records[0]["certified"], run.work()), (&true.into(), [2, 1]));
    assert!(records[2]["message"].as_str().unwrap().contains("Node (Node Leaf)"), "{}", run.out);
}

#[test]
fn every_form_of_feedback_says_when_ocaml_would_not_show_a_difference() {
    let spec = "assert[pure] (fun (n : int) -> n) ~ Submission.same";
    let project = Project::new(&[("spec.tml", spec), ("a.ml", "let same n = max n min_int")]);
    let csv = project.run("grade spec.tml a.ml --format csv --feedback out").out;
    let own = std::fs::read_to_string(project.path("out/a.ml.txt")).unwrap();
    assert!([&csv, &own].iter().all(|text| text.contains("OCaml's integers")), "{csv}{own}");
}

#[test]
fn equiv_compares_terms_and_definitions_of_the_typed_languages() {
    let project = Project::new(&[
        ("a.ml", "let k = 2\nlet f n = k * n\nlet (+++) a b = a + b;;\nf 1"),
        ("b.ml", "let k = 1\nlet f n = (k + k) * n\nlet (+++) a b = b + a;;\nf 2 - 2"),
        ("a.sf", "def k = 2\ndef f = \\n:nat. k * n"),
        ("b.sf", "def k = 1\ndef f = \\n:nat. (k + k) * n"),
    ]);
    for (arguments, code) in [
        ("a.ml b.ml f", 0),
        ("a.ml b.ml +++", 0),
        ("a.ml b.ml k", 1),
        ("a.ml b.ml", 0),
        ("a.ml '1 + 1'", 0),
        ("a.ml b.ml max", 2),
        ("--ml 'fun x -> x + x' 'fun x -> 2 * x'", 0),
        ("--ml 'fun f -> f () + f ()' 'fun f -> 2 * f ()'", 1),
        ("a.sf b.sf f", 0),
        ("a.sf b.sf k", 1),
        (r"--typed '\x:nat. x + 0' '\x:nat. x'", 0),
        ("a.sf b.ml f", 2),
    ] {
        let run = project.run(&format!("equiv {arguments}"));
        assert_eq!(run.code, code, "{arguments}: {run:?}");
        assert!(code != 1 || run.out.starts_with("different"), "{arguments}: {run:?}");
    }
    let run = project.run("equiv --ml 1 true");
    assert!(run.code == 1 && run.err.starts_with("error: the sides cannot be compared"), "{run:?}");
}

#[test]
fn equiv_answers_for_a_definition_that_reaches_no_error() {
    let project =
        Project::new(&[("a.ml", "let f = 1\nlet g = 1.5"), ("b.ml", "let f = 1\nlet g = 2")]);
    let [f, g] = ["f", "g"].map(|name| project.run(&format!("equiv a.ml b.ml {name}")));
    assert!(f.out.starts_with("equivalent") && f.err.contains("floats"), "{f:?}");
    assert_eq!((f.code, g.code, &*g.out), (1, 1, ""));
}
