//! Known faults that the tests plant in the prover, to see that the kernel refuses what comes of them.

/// A way in which a prover can go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlantedFault {
    /// An induction hypothesis is used on a call that is no smaller.
    NoProgress,
    /// A remainder is taken never to be negative.
    EuclideanDivision,
    /// The last of several cases is not looked at.
    DroppedCase,
}

#[cfg(test)]
thread_local! {
    pub(crate) static PLANTED: std::cell::Cell<Option<PlantedFault>> = const { std::cell::Cell::new(None) };
}

impl PlantedFault {
    /// Outside the tests of this crate, none ever is.
    pub(crate) fn is_planted(self) -> bool {
        #[cfg(test)]
        return PLANTED.get() == Some(self);
        #[cfg(not(test))]
        false
    }
}
