//! Rows of CSV, as RFC 4180 has them, whose cells a spreadsheet takes for what they are.

use crate::render::one_line;

/// One row, with its line break.
pub(super) fn row<'a>(cells: impl IntoIterator<Item = &'a str>) -> String {
    cells.into_iter().map(cell).collect::<Vec<_>>().join(",") + "\r\n"
}

fn cell(text: &str) -> String {
    let mut text = one_line(text);
    if would_be_converted(&text) {
        text.insert(0, '\'');
    }
    // Some locales split at a semicolon or a tab.
    if text.contains([',', '"', ';', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Whether a spreadsheet would run `text` as a formula, or make a date or another number of it.
fn would_be_converted(text: &str) -> bool {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let is_count = text.parse::<u32>().is_ok_and(|count| count.to_string() == text);
    let is_numeric = text.contains(|char: char| char.is_ascii_digit())
        && (text.parse::<f64>().is_ok() || !text.contains(char::is_alphabetic));
    is_formula || text.starts_with('\t') || is_numeric && !is_count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let cells = [
            "=1+1",
            " @SUM(A1)",
            "-x.lam",
            "1.10",
            "3/4",
            "007",
            "1e5",
            "a\"b,c",
            "a;=b",
            "a\r\nb",
        ];
        let expected =
            "'=1+1,' @SUM(A1),'-x.lam,'1.10,'3/4,'007,'1e5,\"a\"\"b,c\",\"a;=b\",a␍␊b\r\n";
        assert_eq!(row(cells), expected);
    }

    #[test]
    fn words_and_counts_are_left_alone() {
        assert_eq!(row(["12", "0", "", "1a", "007.lam", "holds"]), "12,0,,1a,007.lam,holds\r\n");
    }
}
