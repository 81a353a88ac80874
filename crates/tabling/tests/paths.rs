//! The search on equations that have nothing to do with terms: the places reached in a graph.

use tabulam_core::{Budget, Exhausted, Meter};
use tabulam_tabling::{AnswerId, Equations, GoalId, GoalMark, GoalTable, Task, Unaided, solve};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    /// The places that one step or more lead to from this one.
    Reach(u32),
    /// Whether the first place reaches the second.
    Path(u32, u32),
    /// Whether both 0 and 100 reach this place.
    Common(u32),
}

#[derive(Clone, Copy)]
enum Premise {
    Halfway,
    Reached,
}

struct Paths {
    steps_from: fn(u32) -> Vec<u32>,
    table: GoalTable<Paths>,
}

impl Equations for Paths {
    type Goal = Goal;
    type Result = u32;
    type Premise = Premise;

    fn table(&mut self) -> &mut GoalTable<Paths> {
        &mut self.table
    }

    fn when_true(goal: Goal) -> Option<u32> {
        match goal {
            Goal::Reach(_) => None,
            Goal::Path(_, to) | Goal::Common(to) => Some(to),
        }
    }

    fn start(&mut self, task: Task<Premise>, _: &mut Meter<'_>) -> Result<(), Exhausted> {
        match self.table.question(task.goal) {
            // The goal waits for itself first, which would hold a depth-first search for ever.
            Goal::Reach(from) => {
                self.table.wait(task, Premise::Halfway, Goal::Reach(from));
                (self.steps_from)(from).into_iter().for_each(|to| _ = self.table.give(task, to));
            }
            Goal::Path(from, _) => self.table.wait(task, Premise::Reached, Goal::Reach(from)),
            Goal::Common(to) => {
                self.table.wait_for_all(task, vec![Goal::Path(0, to), Goal::Path(100, to)])
            }
        }
        Ok(())
    }

    fn resume(
        &mut self,
        task: Task<Premise>,
        premise: Premise,
        answer: AnswerId,
        _: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let place = self.table.result(answer);
        match premise {
            Premise::Halfway => {
                (self.steps_from)(place).into_iter().for_each(|to| _ = self.table.give(task, to))
            }
            Premise::Reached if Self::when_true(self.table.question(task.goal)) == Some(place) => {
                self.table.hold(task)
            }
            Premise::Reached => {}
        }
        Ok(())
    }

    fn bytes(&self) -> u64 {
        0
    }
}

fn search(steps_from: fn(u32) -> Vec<u32>, goal: Goal) -> Result<(Paths, GoalId), Exhausted> {
    let mut paths = Paths { steps_from, table: GoalTable::default() };
    let root = paths.table.goal(goal);
    solve(&mut paths, root, &mut Unaided, &mut Meter::new(Budget::default().with_steps(20_000)))?;
    Ok((paths, root))
}

fn results(steps_from: fn(u32) -> Vec<u32>, goal: Goal) -> Result<Vec<u32>, Exhausted> {
    let (Paths { table, .. }, root) = search(steps_from, goal)?;
    Ok(table.answers(root).map(|answer| table.result(answer)).collect())
}

#[test]
fn a_cycle_gets_its_least_solution() {
    assert_eq!(results(|at| vec![(at + 1) % 3], Goal::Reach(0)), Ok(vec![1, 2, 0]));
    assert_eq!(results(|at| vec![(at + 1) % 3], Goal::Path(0, 7)), Ok(vec![]));
}

#[test]
fn an_endless_branch_hides_no_other() {
    let two_ways = |at| if at == 0 { vec![1, 2] } else { vec![at + 2] };
    assert_eq!(results(two_ways, Goal::Path(0, 500)), Ok(vec![500]));
    assert_eq!(results(two_ways, Goal::Path(1, 500)), Err(Exhausted::Steps(20_000)));
}

#[test]
fn one_false_conjunct_settles_all_even_if_another_never_ends() {
    let endless_from_100 = |at| vec![if at < 100 { at } else { at + 1 }];
    assert_eq!(results(endless_from_100, Goal::Common(7)), Ok(vec![]));
    assert_eq!(results(|at| vec![at + 1], Goal::Common(107)), Ok(vec![107]));
}

#[test]
fn an_answer_leads_back_through_its_premises() {
    let (Paths { table, .. }, root) = search(|at| vec![at + 1], Goal::Path(0, 3)).unwrap();
    let earlier = |answer: &AnswerId| table.last_premise(*answer).map(|(_, earlier)| earlier);
    let chain = std::iter::successors(table.answers(root).next(), earlier);
    assert_eq!(chain.map(|answer| table.result(answer)).collect::<Vec<_>>(), [3, 3, 2, 1]);
}

#[test]
fn a_choice_marks_the_goals_that_wait_for_it() {
    let (one, root) = search(|_| vec![1], Goal::Path(0, 2)).unwrap();
    assert!(!one.table.is_marked(root, GoalMark::CHOICE));
    let (two, root) = search(|_| vec![1, 3], Goal::Path(0, 2)).unwrap();
    assert!(two.table.is_marked(root, GoalMark::CHOICE));
}
