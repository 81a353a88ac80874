//! The folder that holds the cache's files, and keeps them within a limit all together.

use std::fs::{self, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

/// Each build and each set of flags has files of its own, and trimming looks at every one.
const MOST_FILES: usize = 4096;

/// The date of a file tells when it was last used, to within this.
const DATE_PRECISION: Duration = Duration::from_secs(3600);

/// A folder of files that may be damaged or deleted at any time.
pub(super) struct Folder {
    path: PathBuf,
    has_grown: AtomicBool,
}

impl Folder {
    pub(super) fn new(path: PathBuf) -> Folder {
        Folder { path, has_grown: false.into() }
    }

    /// The first `most` bytes of a file. What is no regular file is an error, and is never opened.
    pub(super) fn read(&self, name: &str, most: usize) -> io::Result<Vec<u8>> {
        let path = self.path.join(name);
        let metadata = match fs::metadata(&path) {
            Ok(metadata) if metadata.is_file() => metadata,
            Ok(_) => return Err(io::ErrorKind::InvalidInput.into()),
            Err(_) => return Ok(Vec::new()),
        };
        let (file, length) = (fs::File::open(path)?, metadata.len().min(most as u64));
        if metadata.modified()?.elapsed().is_ok_and(|age| age > DATE_PRECISION) {
            // On a read-only disk nothing is trimmed either.
            let _ = file.set_modified(SystemTime::now());
        }
        let mut bytes = Vec::with_capacity(length as usize);
        file.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub(super) fn append(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        self.write(name, |path| {
            OpenOptions::new().create(true).append(true).open(path)?.write_all(bytes)
        })
    }

    /// The temporary name is fixed, so that kills cannot pile up leftovers.
    pub(super) fn replace(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        self.write(name, |path| {
            let temporary = path.with_extension("new");
            fs::write(&temporary, bytes)?;
            fs::rename(temporary, path)
        })
    }

    /// Whether anything was written since this was last asked.
    pub(super) fn has_grown(&self) -> bool {
        self.has_grown.swap(false, Ordering::Relaxed)
    }

    /// Deletes files until they take at most `limit` bytes: last those that are `in_use`, and
    /// otherwise first those that were used longest ago.
    pub(super) fn trim(&self, limit: u64, in_use: impl Fn(&str) -> bool) {
        let files = fs::read_dir(&self.path).into_iter().flatten().filter_map(|entry| {
            let entry = entry.ok()?;
            let name = entry.file_name().into_string().ok().filter(|name| is_ours(name))?;
            let metadata = entry.metadata().ok()?;
            Some((in_use(&name), metadata.modified().ok()?, metadata.len(), name))
        });
        let mut files: Vec<_> = files.collect();
        files.sort_unstable_by(|a, b| b.cmp(a));
        let mut bytes = 0;
        for (rank, (.., length, name)) in files.iter().enumerate() {
            bytes += length;
            if bytes > limit || rank >= MOST_FILES {
                let _ = fs::remove_file(self.path.join(name));
            }
        }
    }

    fn write(&self, name: &str, write: impl Fn(&Path) -> io::Result<()>) -> io::Result<()> {
        self.has_grown.store(true, Ordering::Relaxed);
        let path = self.path.join(name);
        write(&path).or_else(|error| match error.kind() {
            io::ErrorKind::NotFound => fs::create_dir_all(&self.path).and_then(|()| write(&path)),
            _ => Err(error),
        })
    }
}

/// The user chose the folder, so it may hold files of theirs.
fn is_ours(name: &str) -> bool {
    let name = name.strip_suffix(".new").unwrap_or(name);
    let is_hex = |part: &str| part.bytes().all(|byte| byte.is_ascii_hexdigit());
    name.split('-').all(is_hex) && [2, 16 + 1 + 2].contains(&name.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trimming_spares_what_is_in_use_then_what_was_read_lately_and_always_a_stranger() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::new(scratch.path().into());
        for (days, name) in (1..).zip(["01", "02", "03", "04", "notes.txt"]) {
            folder.append(name, &[0; 10]).unwrap();
            let file = OpenOptions::new().write(true).open(scratch.path().join(name)).unwrap();
            file.set_modified(SystemTime::now() - 24 * DATE_PRECISION * days).unwrap();
        }
        folder.read("03", 10).unwrap();
        let left_after = |limit| {
            folder.trim(limit, |name| name == "04");
            let entries = fs::read_dir(scratch.path()).unwrap();
            let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
            names.sort();
            names
        };
        assert_eq!(left_after(39), ["01", "03", "04", "notes.txt"]);
        #[cfg(unix)]
        assert_eq!(left_after(20), ["03", "04", "notes.txt"]);
        assert_eq!(left_after(0), ["notes.txt"]);
    }
}
