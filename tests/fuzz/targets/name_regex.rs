#![no_main]

use ndnd_trust::rules::{Expansion, NameRegex};
use ndnd_wire::NameBuf;

// A regex, an expansion and a name, on a line each.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.lines();
    let mut line = || lines.next().unwrap_or_default();
    let (body, expansion, name) = (line(), line(), line().parse::<NameBuf>().unwrap_or_default());
    let Ok(regex) = body.parse::<NameRegex>() else { return };
    let is_match = regex.is_match(name.as_name());
    if let Ok(narrow) = format!("^{body}$").parse::<NameRegex>() {
        assert!(is_match || !narrow.is_match(name.as_name()));
    }
    if let Ok(expansion) = Expansion::new(regex, expansion) {
        assert_eq!(expansion.apply(name.as_name()).is_some(), is_match);
    }
});
