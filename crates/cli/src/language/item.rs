//! The parts of a file, as any language has them.

use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{Digest, Label, Name, Namespace, Span, excerpt};

/// Which item of which file. It is good until the file is edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, salsa::SalsaValue)]
pub(crate) struct ItemId {
    pub(crate) file: SourceFile,
    /// Its place among [`Language::items`](super::Language::items).
    pub(crate) index: usize,
}

/// A top-level item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Item {
    pub(crate) id: ItemId,
    /// From its first token to its last.
    pub(crate) span: Span,
    /// The line on which it starts, counted from 1.
    pub(crate) line: u32,
    pub(crate) kind: ItemKind,
    /// False if it cannot be read, or uses what cannot. A sound item may still be ill typed.
    pub(crate) sound: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ItemKind {
    Import {
        file: SourceFile,
        /// As it is written.
        path: Box<str>,
    },
    Definition(Vec<Defined>),
    Claim {
        label: Option<Box<str>>,
        /// Covers all of the text that the outcome depends on. A claim that is not sound has none.
        digest: Option<Digest>,
        /// Whether it has the option `open`, so that it may stay unknown.
        open: bool,
    },
    /// A bare term.
    Term,
    /// It is too far from any item to tell which was meant.
    Unreadable,
}

/// What `equiv` compares.
#[derive(Clone, Debug)]
pub(crate) enum Sides {
    /// Two sound bare terms.
    Terms([Item; 2]),
    /// What each of two files defines under one name.
    Definitions([SourceFile; 2], Name),
}

/// A name where it is defined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Defined {
    pub(crate) namespace: Namespace,
    pub(crate) name: Name,
    pub(crate) span: Span,
}

/// Some bytes of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location {
    pub(crate) file: SourceFile,
    pub(crate) span: Span,
}

/// A name that may be used at some place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NameInScope {
    pub(crate) namespace: Namespace,
    pub(crate) name: Name,
    /// The whole item that defines it. A local variable has none.
    pub(crate) definition: Option<Location>,
}

/// What a definition or a term is, in brief.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Description {
    /// Words, which may lead up to `code`.
    pub(crate) prose: Option<String>,
    /// A type or a value, as a file would have it.
    pub(crate) code: Option<String>,
}

impl Item {
    pub(crate) fn is_claim(&self) -> bool {
        matches!(self.kind, ItemKind::Claim { .. })
    }

    pub(crate) fn is_open(&self) -> bool {
        matches!(self.kind, ItemKind::Claim { open: true, .. })
    }

    /// The label of a claim.
    pub(crate) fn label(&self) -> Option<&str> {
        let ItemKind::Claim { label, .. } = &self.kind else { return None };
        label.as_deref()
    }

    /// The digest of a sound claim.
    pub(crate) fn digest(&self) -> Option<&Digest> {
        let ItemKind::Claim { digest, .. } = &self.kind else { return None };
        digest.as_ref()
    }

    /// The names that it defines.
    pub(crate) fn defines(&self) -> &[Defined] {
        let ItemKind::Definition(names) = &self.kind else { return &[] };
        names
    }

    pub(crate) fn location(&self) -> Location {
        Location { file: self.id.file, span: self.span }
    }
}

impl Description {
    /// `text`, cut to what is worth showing.
    pub(crate) fn code(text: impl std::fmt::Display) -> String {
        const LONGEST: usize = 600;
        excerpt(text, LONGEST)
    }
}

impl Location {
    pub(crate) fn text(self, db: &dyn Db) -> &str {
        self.file
            .text(db)
            .as_deref()
            .ok()
            .and_then(|text| text.get(self.span.range()))
            .unwrap_or("")
    }

    /// This place, with something to say there.
    pub(crate) fn label(self, db: &dyn Db, message: impl Into<String>) -> Label {
        Label { path: self.file.path(db).clone(), span: self.span, message: message.into() }
    }
}

/// The one of `items` that `offset` is in, or just after.
pub(crate) fn item_at(items: &[Item], offset: u32) -> Option<&Item> {
    let index = items.partition_point(|item| item.span.end < offset);
    items.get(index).filter(|item| item.span.start <= offset)
}
