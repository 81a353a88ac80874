//! What `meaning` says of the entries that it leaves out.

use crate::project::Project;

#[test]
fn a_table_that_is_cut_short_says_so() {
    let project = Project::new(&[]);
    let sums = project.run(r"meaning --at 0..100 -e '\a b. a + b'");
    assert!(sums.out.ends_with("100 -> 200}}\n") && sums.err.is_empty(), "{}", sums.err);
    let cut = project.run(r"meaning -e '\a b c d. a + b + c + d'");
    assert!(cut.code == 0 && cut.err.contains("argument 4 is not tried"), "{cut:?}");
}

#[test]
fn a_type_abstraction_that_does_not_finish_is_no_function() {
    let term = r"/\a. (fix f:nat -> nat. \x:nat. f (x + 1)) 0";
    let run = Project::new(&[]).run(&format!("meaning --typed --steps 1e5 -e '{term}'"));
    assert_eq!((run.code, &*run.out), (3, "-- a type abstraction, whose body did not finish\n"));
    assert!(!run.err.contains("--at"), "{}", run.err);
}

#[test]
fn a_function_of_functions_leads_with_its_general_entry() {
    let project = Project::new(&[]);
    let cases = [
        (r"meaning -e '\f. f 1 + f 2'", "-- {1 -> a, 2 -> b} -> a + b\n{{1 -> 3, 2 -> 4} -> 7}\n"),
        (r"meaning --model plotkin -e '\f. f 1 + f 2'", "({({1}, {3}), ({2}, {4})}, {7})\n"),
        (r"meaning --model plotkin -e '\x. x x'", "({({}, {3})}, {3})\n"),
        (r"type -e '\f. f 1 + f 2'", "(1 -> 3) & (2 -> 4) -> 7\n"),
        (r"meaning -e '\x y z. x z (y z)'", "-- {z -> {a -> b}} -> {{z -> a} -> {z -> b}}\n"),
        (r"meaning -e '\x. x x'", "-- x -> a  if x has {x -> a}\n"),
        (r"meaning -e '\x y. x'", "-- x -> {y -> x}\n{0 -> {0 -> 0, "),
        (r"meaning -e '\x. x * x'", "{0 -> 0, 1 -> 1, "),
        (
            r"meaning --typed -e '/\a. \f:a -> a. \x:a. f (f x)'",
            "-- with types and `abs` left out:\n-- {x -> a, a -> b} -> {x -> b}\n\
             abs({{3 -> 4, 4 -> 5} -> {3 -> 5}})\n",
        ),
    ];
    for (command, start) in cases {
        let run = project.run(command);
        assert!(run.code == 0 && run.out.starts_with(start), "{command}: {run:?}");
    }
}

#[test]
fn the_inputs_may_be_tables() {
    let project = Project::new(&[]);
    let run = project.run(r"meaning --at '{1 -> 5, 2 -> 6},0..1,{1 -> 0}' -e '\f. f 1 + f 2'");
    assert!(run.out.starts_with("{{1 -> 5, 2 -> 6} -> 11}\n"), "{run:?}");
    let run = project.run(r"type --at '{0 -> 1, 0 -> 2}' -e '\f. f 0'");
    assert_eq!(run.out, "((0 -> 1) & (0 -> 2) -> 1) & ((0 -> 1) & (0 -> 2) -> 2)\n");
    for inputs in ["{1}", "{1 -> x}", "abs(1)", "{} in 1; assert {}"] {
        assert_eq!(
            project.run(&format!(r"meaning --at '{inputs}' -e '\f. f'")).code,
            2,
            "{inputs}"
        );
    }
}
