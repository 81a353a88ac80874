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
