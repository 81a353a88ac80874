//! Tells a free name that is a slip from an honest variable.
//!
//! Each test asks for evidence in the term itself, so that `f x`, `\xs. cons x xs` and `\x. x + y`
//! draw nothing.

use rustc_hash::FxHashSet;

use super::{Module, ModuleItem};
use crate::ast::{Binding, Expr, ExprId, Ident, Node};
use crate::{Language, Name, Namespace, NodeId, Span};

/// Longer names are not typing slips, and comparing them is quadratic.
pub(super) const LONGEST: usize = 64;

/// What the writer of `name`, which is free at `node`, probably meant.
pub(super) fn slip(
    module: &Module,
    item: &ModuleItem,
    node: NodeId,
    name: &Name,
) -> Option<String> {
    let free = FreeName { module, item, span: item.span_of(node), name };
    if name.len() > LONGEST {
        return None;
    }
    let binders: Vec<&Name> = free.binders().collect();
    let defined = module.names().filter(|(namespace, _)| *namespace == Namespace::Term);
    let mut known: Vec<&str> =
        binders.iter().copied().chain(defined.map(|(_, name)| name)).map(Name::as_str).collect();
    known.retain(|known| known != name);
    let (spaced, typo) = (|| free.run_together(&known, &binders), || free.typo(&known));
    free.too_early().or_else(|| free.letters_of_a_parameter(&binders)).or_else(|| {
        // A short name is near to almost anything, so there a missing space is the better guess.
        if name.chars().count() <= 3 { spaced().or_else(typo) } else { typo().or_else(spaced) }
    })
}

struct FreeName<'a> {
    module: &'a Module,
    item: &'a ModuleItem,
    span: Span,
    name: &'a Name,
}

impl<'a> FreeName<'a> {
    fn lies_in(&self, term: ExprId) -> bool {
        self.item.span_of(term).range().contains(&(self.span.start as usize))
    }

    fn terms(&self) -> impl Iterator<Item = &'a Expr> + use<'a> {
        let nodes = self.item.syntax().nodes.iter();
        nodes.filter_map(|node| if let Node::Expr(expr) = node { Some(expr) } else { None })
    }

    /// The variables in scope, innermost first.
    fn binders(&self) -> impl Iterator<Item = &'a Name> {
        self.terms().filter_map(|expr| match expr {
            Expr::Let(Binding { ident, recursive: true, value, .. }, _) if self.lies_in(*value) => {
                Some(&ident.name)
            }
            Expr::Lam(Ident { name, .. }, _, body)
            | Expr::Fix(Ident { name, .. }, _, body)
            | Expr::Let(Binding { ident: Ident { name, .. }, .. }, body) => {
                self.lies_in(*body).then_some(name)
            }
            _ => None,
        })
    }

    /// A use in the name's own definition, or before it.
    fn too_early(&self) -> Option<String> {
        let (name, syntax) = (self.name, self.item.syntax());
        let around = self
            .terms()
            .find(|expr| matches!(expr, Expr::Let(binding, _) if self.lies_in(binding.value)));
        let own = self.terms().any(|expr| {
            matches!(expr, Expr::Let(own, _) if own.ident.name == *name && self.lies_in(own.value))
        });
        if own {
            return Some(match self.module.language() {
                Language::Untyped => format!(
                    "`{name}` is free in its own definition: to make it recursive, write `let rec {name}`"
                ),
                Language::SystemF => format!(
                    "`{name}` is free in its own definition: to make it recursive, write `fix {name}:A -> B. e`"
                ),
            });
        }
        let mut following = std::iter::successors(around, |expr| match expr {
            Expr::Let(_, body) => Some(&syntax[*body]),
            _ => None,
        });
        let later = following
            .any(|expr| matches!(expr, Expr::Let(own, _) if own.ident.name == *name))
            || self.module.lookup(Namespace::Term, name).is_some();
        later.then(|| {
            format!("`{name}` is defined only later: a definition must come before its uses")
        })
    }

    /// `p` in `λpq.p`, `xz` in `λxyz.xz(yz)`, and `f` in `λfx.f(fx)`.
    fn letters_of_a_parameter(&self, binders: &[&Name]) -> Option<String> {
        const MOST_LETTERS: usize = 6;
        let has_the_letters = |binder: &&&Name| {
            let letters: FxHashSet<char> = binder.chars().take(MOST_LETTERS + 1).collect();
            (2..=MOST_LETTERS).contains(&letters.len())
                && letters.len() == binder.chars().count()
                && letters.iter().all(|letter| letter.is_alphabetic())
                && self.name.chars().all(|letter| letters.contains(&letter))
        };
        // Brackets around a single name show that it was meant as an application.
        let is_bracketed = |span: Span| {
            let text = self.module.text();
            text[..span.start as usize].ends_with('(') && text[span.end as usize..].starts_with(')')
        };
        let mut candidates = binders.iter().filter(has_the_letters).take(3);
        let binder = candidates.find(|binder| self.uses(binder).all(is_bracketed))?;
        Some(format!("`{binder}` is one name: put spaces between parameters"))
    }

    /// `ww` in `λw.ww`, `SKK`, and `fx` in `λx.fx`.
    fn run_together(&self, known: &[&str], binders: &[&Name]) -> Option<String> {
        let all_known = pieces(self.name, known).filter(|pieces| {
            // `x1` is a usual name for a variable, while `fact5` is not.
            let is_number = |piece: &&str| piece.starts_with(|char: char| char.is_ascii_digit());
            pieces[0].chars().count() > 1 || !pieces.iter().any(is_number)
        });
        let pieces = all_known.or_else(|| {
            let (first, second) = self.name.split_at(self.name.ceil_char_boundary(1));
            let is_idle = |letter: &str| {
                binders.iter().any(|binder| *binder == letter) && self.uses(letter).next().is_none()
            };
            // `xs` is the usual name for many of `x`.
            let two_letters =
                second.chars().count() == 1 && second.starts_with(char::is_alphabetic);
            (two_letters && second != "s" && (is_idle(first) || is_idle(second)))
                .then(|| vec![first, second])
        })?;
        Some(missing_space(&pieces))
    }

    fn typo(&self, known: &[&str]) -> Option<String> {
        let stem = |name: &'_ str| -> String {
            name.trim_end_matches(|char: char| char.is_numeric() || "'_".contains(char)).into()
        };
        let sorted = |name: &str| {
            let mut letters: Vec<char> = name.to_lowercase().chars().collect();
            letters.sort_unstable();
            letters
        };
        // `arg2` is no slip for `arg1`, nor `add` for `and`.
        let near = nearest(self.name, known).filter(|near| stem(near) != stem(self.name))?;
        let is_telling = match self.name.chars().count() {
            0..=2 => near.to_lowercase() == self.name.to_lowercase(),
            3 => near.chars().count() > 3 || sorted(near) == sorted(self.name),
            _ => true,
        };
        is_telling.then(|| format!("did you mean `{near}`?"))
    }

    fn uses(&self, name: &str) -> impl Iterator<Item = Span> {
        let mentions = self.item.syntax().mentions();
        mentions
            .filter(move |(_, namespace, used)| *namespace == Namespace::Term && *used == name)
            .map(|(node, ..)| self.item.span_of(node))
    }
}

pub(super) fn missing_space(pieces: &[&str]) -> String {
    format!("is a space missing? `{}` is an application", pieces.join(" "))
}

/// The known name that `name` differs least from, if that is by about one letter in three.
pub fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let length = name.chars().count();
    let allowed = if length < 2 { return None } else { (length / 3).clamp(1, 3) };
    let lowercase = name.to_lowercase();
    let similar = known.iter().filter(|known| known.chars().count().abs_diff(length) <= allowed);
    let distances =
        similar.map(|known| (strsim::osa_distance(&lowercase, &known.to_lowercase()), *known));
    distances
        .min_by_key(|(distance, _)| *distance)
        .filter(|(distance, _)| *distance <= allowed)
        .map(|(_, near)| near)
}

/// Splits `name` into known names, longest first, with perhaps a number at the end.
pub(super) fn pieces<'a>(mut name: &'a str, known: &[&str]) -> Option<Vec<&'a str>> {
    let mut pieces = Vec::new();
    while !name.is_empty() {
        let longest =
            known.iter().filter(|known| name.starts_with(**known)).map(|own| own.len()).max();
        let is_number = name.bytes().all(|byte| byte.is_ascii_digit());
        let (piece, rest) = name.split_at(longest.or(is_number.then_some(name.len()))?);
        pieces.push(piece);
        name = rest;
    }
    Some(pieces)
}
