//! What is on the disk: where a path leads, what text a file has, and whether it still has it.

use std::fs::{self, Metadata};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tabulam_syntax::{MAX_FILE_BYTES, ReadError, decode};

/// A file's decoded text, or why it has none.
pub(crate) type Text = Result<Arc<str>, ReadError>;

/// What the system says of a file. While it says the same, the file has the same bytes.
///
/// That rests on the time of the last change to the inode, which no program can set back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stamp {
    device: u64,
    inode: u64,
    size: u64,
    modified: Duration,
    changed: Duration,
}

/// The most by which the time on a file may lag behind the clock, where times have fractions of a
/// second, and where they have none.
const FINE_TICK: Duration = Duration::from_millis(50);
const COARSE_TICK: Duration = Duration::from_secs(3);

impl Stamp {
    /// The stamp of the file at `path`, if a later change is sure to alter it.
    pub(crate) fn of(path: &Path) -> Option<Stamp> {
        let now = SystemTime::now();
        Stamp::at(now, &fs::metadata(path).ok()?)
    }

    /// Whether the file at `path` is as it was when it had `stamp`. With none, no one can tell.
    pub(crate) fn still_fits(stamp: Option<Stamp>, path: &Path) -> bool {
        stamp.is_some() && stamp == Stamp::of(path)
    }

    /// `now` must have been taken before `metadata`.
    fn at(now: SystemTime, metadata: &Metadata) -> Option<Stamp> {
        let now = now.duration_since(SystemTime::UNIX_EPOCH).ok()?;
        Stamp::read(metadata).filter(|stamp| stamp.is_settled(now))
    }

    /// A second change within the tick of the last one could leave every field as it is.
    fn is_settled(&self, now: Duration) -> bool {
        let tick = if self.changed.subsec_nanos() == 0 { COARSE_TICK } else { FINE_TICK };
        self.changed.saturating_add(tick) < now
    }

    #[cfg(unix)]
    fn read(metadata: &Metadata) -> Option<Stamp> {
        use std::os::unix::fs::MetadataExt;
        let time = |seconds: i64, nanoseconds: i64| {
            Some(Duration::new(seconds.try_into().ok()?, nanoseconds.try_into().ok()?))
        };
        Some(Stamp {
            device: metadata.dev(),
            inode: metadata.ino(),
            size: metadata.size(),
            modified: time(metadata.mtime(), metadata.mtime_nsec())?,
            changed: time(metadata.ctime(), metadata.ctime_nsec())?,
        })
    }

    /// Here an edit can keep all that the standard library tells of a file.
    #[cfg(not(unix))]
    fn read(_: &Metadata) -> Option<Stamp> {
        None
    }
}

/// The text of a regular file, with a stamp from before it was read. A pipe or a device is refused,
/// since reading one may never end.
pub(crate) fn read(path: &Path) -> (Text, Option<Stamp>) {
    let now = SystemTime::now();
    let refused = |reason: &str| (Err(ReadError::Unreadable(reason.into())), None);
    let opened = match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => return refused("it is a folder"),
        Ok(metadata) if !metadata.is_file() => return refused("it is not a regular file"),
        found => found.and_then(|_| fs::File::open(path)),
    };
    // A folder may be swapped at any time, so the stamp is that of the very file that is read.
    let (metadata, file) = match opened.and_then(|file| Ok((file.metadata()?, file))) {
        Ok(opened) => opened,
        Err(error) => return (Err(unreadable(error)), None),
    };
    let text = match usize::try_from(metadata.len()) {
        Ok(length @ ..=MAX_FILE_BYTES) => read_stream(file, length),
        _ => Err(ReadError::TooLarge),
    };
    // A failure to read may pass without any change to the file.
    let is_lasting = !matches!(text, Err(ReadError::Unreadable(_)));
    (text, Stamp::at(now, &metadata).filter(|_| is_lasting))
}

/// The text of a stream that is expected to have about `length` bytes.
pub(crate) fn read_stream(stream: impl Read, length: usize) -> Text {
    let mut bytes = Vec::with_capacity(length + 1);
    stream.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    decode(&bytes).map(Arc::from)
}

/// The system's reason, less its error number.
pub(crate) fn unreadable(error: io::Error) -> ReadError {
    let reason = match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    };
    ReadError::Unreadable(reason)
}

/// Whether `path` leads to a file that is marked to be run.
pub(crate) fn is_program(path: &Path) -> bool {
    let Ok(metadata) = fs::metadata(path) else { return false };
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::mode(&metadata) & 0o111 == 0 {
        return false;
    }
    metadata.is_file()
}

/// The one path of a file. The part of it that does not exist yet is taken as written.
pub(crate) fn canonical(path: &Path) -> PathBuf {
    let path = &std::path::absolute(path).unwrap_or_else(|_| path.into());
    let existing = path.ancestors().find_map(|ancestor| {
        Some((dunce::canonicalize(ancestor).ok()?, path.strip_prefix(ancestor).ok()?))
    });
    let Some((mut result, rest)) = existing else { return path.to_owned() };
    result.extend(rest);
    result
}

/// Finds the [`canonical`] paths of many files. They share few folders, so it does each of those once.
#[derive(Default)]
pub(crate) struct Resolver {
    folders: FxHashMap<PathBuf, PathBuf>,
}

impl Resolver {
    /// `path` must be absolute.
    pub(crate) fn resolve(&mut self, path: &Path) -> PathBuf {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return canonical(path);
        };
        let path = match self.folders.get(folder) {
            Some(real) => real.join(name),
            None => self.folders.entry(folder.into()).or_insert(canonical(folder)).join(name),
        };
        if path.is_symlink() { canonical(&path) } else { path }
    }
}

/// Each folder, link and file that the system passes in following the absolute `path`, in order and
/// each within its canonical folder. While none of them changes, `path` leads where it did.
pub(crate) fn waypoints(path: &Path) -> Vec<PathBuf> {
    /// Linux gives up after as many.
    const MOST_LINKS: usize = 40;
    let (mut passed, mut here, mut rest) = (Vec::new(), PathBuf::new(), path.to_owned());
    let mut links = 0;
    loop {
        let mut components = rest.components();
        let Some(component) = components.next() else { return passed };
        let mut after = components.as_path().to_owned();
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = here.pop(),
            Component::Prefix(_) | Component::RootDir => here.push(component),
            Component::Normal(name) => {
                here.push(name);
                passed.push(here.clone());
                if let Ok(target) = fs::read_link(&here)
                    && links < MOST_LINKS
                {
                    links += 1;
                    here.pop();
                    after = target.join(after);
                }
            }
        }
        rest = after;
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_stamp_counts_only_once_its_tick_has_passed() {
        let is_settled = |changed: u64, now: u64| {
            let [changed, now] = [changed, now].map(Duration::from_millis);
            Stamp { device: 1, inode: 1, size: 1, modified: Duration::ZERO, changed }
                .is_settled(now)
        };
        assert!(!is_settled(5_001, 5_010) && is_settled(5_001, 5_100));
        // A time with no fraction may come from a file system that counts in twos of seconds.
        assert!(!is_settled(4_000, 5_999) && is_settled(4_000, 8_000));
        assert!(!is_settled(9_001, 5_000));
    }

    #[test]
    fn a_stamp_goes_with_its_text_while_folders_swap() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        for (name, text) in [("x", "1"), ("y", "22")] {
            fs::create_dir(at(name)).unwrap();
            fs::write(at(name).join("a.lam"), text).unwrap();
        }
        std::thread::sleep(2 * FINE_TICK);
        std::thread::scope(|scope| {
            let swapper = scope.spawn(|| {
                for (old, new) in [("x", "spare"), ("y", "x"), ("spare", "y")].repeat(2_000) {
                    fs::rename(at(old), at(new)).unwrap();
                }
            });
            while !swapper.is_finished() {
                if let (Ok(text), Some(stamp)) = read(&at("x/a.lam")) {
                    assert_eq!(stamp.size, text.len() as u64);
                }
            }
        });
    }

    #[test]
    fn waypoints_pass_through_links_and_end_on_a_loop() {
        let folder = tempfile::tempdir().unwrap();
        let top = canonical(folder.path());
        fs::create_dir_all(top.join("a/b")).unwrap();
        for (link, target) in [("first", "second"), ("second", "a/b"), ("loop", "loop")] {
            std::os::unix::fs::symlink(target, top.join(link)).unwrap();
        }
        let passed = |path: &str| waypoints(&top.join(path)).split_off(waypoints(&top).len());
        let expected = ["first", "second", "a", "a/b", "a/new", "a/new/c.lam"];
        assert_eq!(passed("first/../new/c.lam"), expected.map(|name| top.join(name)));
        assert_eq!(passed("loop").len(), 41);
    }
}
