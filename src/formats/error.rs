//! Why a file was refused, and where.

use std::fmt;
use std::path::{Path, PathBuf};

/// A file that cannot be used. The message names the file, the place in it and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    file: PathBuf,
    line: Option<usize>,
    column: Option<usize>,
    cause: String,
}

impl Error {
    pub(crate) fn new(file: &Path, cause: impl fmt::Display) -> Self {
        Self { file: file.to_owned(), line: None, column: None, cause: cause.to_string() }
    }

    /// Lines count from 1.
    pub(crate) fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// The line, if it is known, and the cause.
    #[cfg(feature = "python")]
    pub(crate) fn parts(&self) -> (Option<usize>, &str) {
        (self.line, &self.cause)
    }

    /// Columns count from 1: characters in a text, cells in a table.
    pub(crate) fn at_column(self, column: usize) -> Self {
        Self { column: Some(column), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.file.display())?;
        if let Some(line) = self.line {
            write!(out, ", line {line}")?;
        }
        if let Some(column) = self.column {
            write!(out, ", column {column}")?;
        }
        write!(out, ": {}", self.cause)
    }
}

impl std::error::Error for Error {}

/// A piece of a file, made short and printable for a message.
pub(super) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    let shown: String = text.chars().take(MAX_CHARS).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(MAX_CHARS).is_some() { "…" } else { "" })
}

pub(super) fn unreadable(cause: std::io::Error) -> String {
    format!("cannot be read: {cause}")
}
