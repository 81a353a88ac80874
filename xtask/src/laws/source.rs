//! Random choices that are recorded, so that a failing case can be replayed with simpler ones.

/// Generators should make 0 their simplest choice, because shrinking moves toward it.
#[derive(Debug)]
pub(super) struct Source {
    choices: Vec<usize>,
    next: usize,
    /// `None` when replaying. Choices past the end are then 0.
    rng: Option<fastrand::Rng>,
}

impl Source {
    pub(super) fn random(seed: u64) -> Source {
        Source { choices: Vec::new(), next: 0, rng: Some(fastrand::Rng::with_seed(seed)) }
    }

    /// A number less than `bound`, which must not be 0.
    pub(super) fn below(&mut self, bound: usize) -> usize {
        if let Some(rng) = &mut self.rng {
            self.choices.push(rng.usize(..bound));
        }
        self.next += 1;
        self.choices.get(self.next - 1).map_or(0, |choice| choice % bound)
    }

    /// True once in `times`.
    pub(super) fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub(super) fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Up to `most` things.
    pub(super) fn some<T>(&mut self, most: usize, mut one: impl FnMut(&mut Source) -> T) -> Vec<T> {
        (0..self.below(most + 1)).map(|_| one(self)).collect()
    }

    /// What `fails` finds on the simplest choices that it still fails on, starting from these.
    pub(super) fn shrink<T>(mut self, fails: impl Fn(&mut Source) -> Option<T>) -> Option<T> {
        const MOST_ATTEMPTS: usize = 3000;
        let mut found = fails(&mut self)?;
        let (mut best, mut attempts) = (self.choices, 0);
        loop {
            let mut candidates =
                simpler(&best).take(MOST_ATTEMPTS - attempts).inspect(|_| attempts += 1);
            let next = candidates.find_map(|choices| {
                let mut source = Source { choices, next: 0, rng: None };
                let found = fails(&mut source)?;
                source.choices.truncate(source.next);
                Some((source.choices, found))
            });
            drop(candidates);
            match next {
                Some(smaller) => (best, found) = smaller,
                None => return Some(found),
            }
        }
    }
}

/// The lists with a run of choices cut out, and then those with one choice lowered.
fn simpler(choices: &[usize]) -> impl Iterator<Item = Vec<usize>> {
    let runs = [32, 8, 4, 3, 2, 1]
        .into_iter()
        .flat_map(|length| (length..=choices.len()).map(move |end| end - length..end));
    let cut = runs.map(|run| [&choices[..run.start], &choices[run.end..]].concat());
    let lowered = choices.iter().enumerate().filter(|(_, choice)| **choice > 0).flat_map(
        move |(index, choice)| {
            [0, choice / 2, choice - 1]
                .map(|lower| [&choices[..index], &[lower], &choices[index + 1..]].concat())
        },
    );
    cut.chain(lowered)
}
