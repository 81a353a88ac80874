//! How a command ends.

use std::io;

use tabulam_untyped::Verdict;

/// The exit statuses, from best to worst, so that [`Ord::max`] combines them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    /// Everything holds.
    #[default]
    Success,
    /// Nothing fails, but something is unknown.
    Unknown,
    /// A claim fails, or a file has an error.
    Failure,
    /// Bad usage, an unreadable path, or no file to check.
    Usage,
    /// Ctrl-C.
    Interrupted,
    /// SIGTERM.
    Terminated,
    /// The reader of the output went away before the end.
    ClosedPipe,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Holds => Status::Success,
            Verdict::Unknown => Status::Unknown,
            Verdict::Fails | Verdict::Error => Status::Failure,
        }
    }
}

impl Status {
    /// The number that the process ends with.
    pub(crate) fn code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Failure => 1,
            Status::Usage => 2,
            Status::Unknown => 3,
            // What a shell reports for SIGINT, SIGTERM and SIGPIPE.
            Status::Interrupted => 130,
            Status::Terminated => 143,
            Status::ClosedPipe => 141,
        }
    }
}

/// The word for `verdict`, as the JSON format has it too.
pub(crate) fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Fails => "fails",
        Verdict::Unknown => "unknown",
        Verdict::Error => "error",
    }
}

/// Whether `error` only says that the reader of the output has had enough.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let kind = cause.downcast_ref::<io::Error>().map(io::Error::kind);
        let kind = kind.or_else(|| cause.downcast_ref::<serde_json::Error>()?.io_error_kind());
        kind == Some(io::ErrorKind::BrokenPipe)
    })
}
