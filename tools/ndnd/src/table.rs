/// Prints rows under a header, in aligned columns. Columns of numbers are set to the right.
pub(crate) fn print(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    let mut rows: Vec<Vec<String>> = rows.into_iter().map(|row| row.into_iter().map(printable).collect()).collect();
    let is_numeric: Vec<bool> =
        (0..header.len()).map(|column| rows.iter().all(|row| is_number(&row[column]))).collect();
    rows.insert(0, header.iter().map(|title| title.to_string()).collect());
    let widths: Vec<usize> =
        (0..header.len()).map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)).collect();
    let mut text = String::new();
    for row in &rows {
        let mut cells = Vec::new();
        for (column, width) in widths.iter().enumerate() {
            let cell = &row[column];
            let padding = " ".repeat(width - cell.chars().count());
            cells.push(if is_numeric[column] { format!("{padding}{cell}") } else { format!("{cell}{padding}") });
        }
        text += cells.join("  ").trim_end();
        text.push('\n');
    }
    crate::output::write(text.as_bytes());
}

/// Cells can come from the network, and must not steer the terminal.
pub(crate) fn printable(cell: String) -> String {
    if cell.contains(char::is_control) { cell.escape_debug().to_string() } else { cell }
}

fn is_number(cell: &str) -> bool {
    cell == "-" || cell.parse::<f64>().is_ok()
}

/// Prints labels and their values, one pair to a line.
pub(crate) fn print_pairs(pairs: &[(&str, String)]) {
    let width = pairs.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    for (label, value) in pairs {
        say!("{label:width$}  {}", value.replace(char::is_control, " "));
    }
}

/// A value, or `-`.
pub(crate) fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}
