//! An output folder whose files are replaced only once all of the new ones are whole.

use crate::error::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub struct Folder {
    path: PathBuf,
    /// The names of the files that have been written under their temporary names.
    pending: Vec<&'static str>,
    /// Keeps a second run out, where the system can lock a folder.
    _lock: Option<File>,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(|error| Error::writing(path, &error))?;
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(Error::new(
                path,
                "another conversion is writing to this folder",
                "wait for it, or choose another folder",
            ));
        }
        Ok(Self { path: path.into(), pending: Vec::new(), _lock: lock })
    }

    /// The same for every run, so that what a killed run left is overwritten by the next.
    fn temporary(&self, name: &str) -> PathBuf {
        self.path.join(format!(".{name}.partial"))
    }

    pub fn write(&mut self, name: &'static str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let target = self.path.join(name);
        if target.is_dir() {
            return Err(Error::writing(&target, &io::ErrorKind::IsADirectory.into()));
        }
        self.pending.push(name);
        let written = File::create(self.temporary(name)).and_then(|file| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            content(&mut out)?;
            out.flush()
        });
        written.map_err(|error| Error::writing(&target, &error))
    }

    /// Gives the new files their names.
    pub fn commit(mut self) -> Result<()> {
        while let Some(name) = self.pending.last() {
            let target = self.path.join(name);
            fs::rename(self.temporary(name), &target).map_err(|error| Error::writing(&target, &error))?;
            self.pending.pop();
        }
        Ok(())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        for name in &self.pending {
            // The run has failed already, and that error is the one to show.
            let _ = fs::remove_file(self.temporary(name));
        }
    }
}
