//! What `check` says of relations besides their verdicts.

use crate::project::Project;

#[test]
fn an_open_claim_may_stay_unknown_but_may_not_fail() {
    let project = Project::new(&[]);
    let check = |claim: &str| project.run(&format!("check --steps 5 -e '{claim}'"));
    let hard = "forall x. x * x * x === x * (x * x)";
    let open = check(&format!("assert[open] {hard}"));
    assert_eq!((open.code, open.out.lines().last()), (0, Some("1 claim: 1 open")));
    assert_eq!(check(&format!("assert[open] {hard}\nassert {hard}")).code, 3);
    assert_eq!(project.run("check -e 'assert[open] 1 === 2'").code, 1);
}

#[test]
fn verbose_shows_the_work_even_if_it_is_cached() {
    let project = Project::new(&[("a.lam", "\nassert forall x. x + 1 === 1 + x")]);
    let quiet = project.run("check a.lam");
    let verbose = project.run("check a.lam --verbose");
    assert_eq!((&verbose.out, &*quiet.err), (&quiet.out, ""));
    assert!(verbose.err.contains("claim{at=a.lam:2}: holds"), "{}", verbose.err);
}
