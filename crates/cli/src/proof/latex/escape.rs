//! Users' text as LaTeX that needs only the fonts of a basic installation.

use std::fmt::{self, Write};

/// `text`, for text mode.
pub(crate) fn escaped(text: &str) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| text.chars().try_for_each(|char| character(char, f)))
}

/// The letters that LaTeX builds from the default fonts.
const ACCENTED: &str = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ\
                        ĆćČčĎďĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž";

/// Runs of letters in the AMS Cyrillic font, each with the slot at which it starts.
const CYRILLIC: [(u8, &str); 5] = [
    (0, "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя"),
    (65, "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ"),
    (94, "ЬЪ"),
    (97, "абцдефгхијклмнопчрстувщшыз"),
    (126, "ьъ"),
];

/// Each character, followed by its command in math mode.
const MATHEMATICAL: &str = r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta
    ι\iota κ\kappa λ\lambda μ\mu ν\nu ξ\xi οo π\pi ρ\rho ς\varsigma σ\sigma τ\tau υ\upsilon
    φ\varphi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon
    Φ\Phi Ψ\Psi Ω\Omega ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX →\to ↦\mapsto ⇒\Rightarrow
    ∧\wedge ⊤\top ∀\forall ∅\varnothing ∈\in ⊑\sqsubseteq ⊆\subseteq ⊢\vdash ≡\equiv ×\times
    −- ≤\le ≥\ge ≠\ne …\ldots ₀{}_0 ₁{}_1 ₂{}_2 ₃{}_3 ₄{}_4 ₅{}_5 ₆{}_6 ₇{}_7 ₈{}_8 ₉{}_9";

/// What stands for `char` in math mode, if it is a Greek letter or a common sign.
pub(super) fn mathematical(char: char) -> Option<&'static str> {
    MATHEMATICAL.split_ascii_whitespace().find_map(|entry| entry.strip_prefix(char))
}

fn character(char: char, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let cyrillic = || {
        let slot = |&(start, run): &(u8, &str)| run.chars().zip(start..).find(|(c, _)| *c == char);
        CYRILLIC.iter().find_map(slot)
    };
    match char {
        '&' | '%' | '#' | '_' | '{' | '}' => write!(f, "\\{char}"),
        '<' => f.write_str("\\textless{}"),
        '>' => f.write_str("\\textgreater{}"),
        '|' => f.write_str("\\textbar{}"),
        '\\' => f.write_str("\\textbackslash{}"),
        // Only the typewriter font has these, as they are.
        '"' | '$' | '~' | '^' | '`' => write!(f, "\\texttt{{\\upshape\\symbol{{{}}}}}", char as u8),
        // The braces keep ligatures from forming.
        '-' => f.write_str("-{}"),
        _ if char.is_control() || char.is_whitespace() => f.write_char(' '),
        _ if char.is_ascii() || ACCENTED.contains(char) => f.write_char(char),
        _ if let Some(command) = mathematical(char) => write!(f, "\\ensuremath{{{command}}}"),
        _ if let Some((_, slot)) = cyrillic() => write!(f, "\\cyrillic{{{char}}}{{{slot}}}"),
        _ => write!(f, "\\foreign{{{char}}}{{{:04X}}}", char as u32),
    }
}
