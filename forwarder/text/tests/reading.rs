use std::path::Path;
use std::time::Duration;

use ndnd_text::{ByteSize, Period, TextFile, choose};
use serde::Deserialize;

#[test]
fn every_encoding_gives_the_same_text() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [
        "a\né\n".into(),
        "\u{feff}a\r\né\r\n".into(),
        b"a\r\xe9\r".to_vec(),
        utf16("\u{feff}a\r\né\r\n", u16::to_le_bytes),
        utf16("\u{feff}a\né\n", u16::to_be_bytes),
        utf16("a\né\n", u16::to_le_bytes),
    ] {
        std::fs::write(&file, &bytes).unwrap();
        assert_eq!(TextFile::read(file.path()).unwrap().text(), "a\né\n", "{bytes:?}");
    }
}

#[test]
fn an_endless_file_is_refused() {
    assert!(TextFile::read(Path::new("/dev/zero")).unwrap_err().to_string().contains("limit of 64 MiB"));
}

#[test]
fn quantities_take_any_case_and_spacing() {
    for (text, bytes) in [("1500", 1500), ("512 MiB", 512 << 20), ("1.5kb", 1500), (" 2 GB ", 2_000_000_000)] {
        assert_eq!(text.parse(), Ok(ByteSize(bytes)));
        assert_eq!(ByteSize(bytes).to_string().parse(), Ok(ByteSize(bytes)));
    }
    assert_eq!("10 MS".parse(), Ok(Period(Duration::from_millis(10))));
    for bad in ["", "-1", "1,5 kB", "5 parsecs", "99999999999 GiB", "nan", "1e3"] {
        assert!(bad.parse::<ByteSize>().is_err(), "{bad}");
    }
    assert!("10".parse::<Period>().unwrap_err().to_string().contains("with a unit"));
}

#[test]
fn a_near_miss_gets_a_suggestion() {
    let options = [("lru", 1), ("lfuda", 2), ("best-route", 3)];
    assert_eq!(choose("policy", "Best_Route", &options).unwrap().1, 3);
    assert!(choose("policy", "lur", &options).unwrap_err().to_string().contains("did you mean `lru`?"));
    assert!(!choose("policy", "xyz", &options).unwrap_err().to_string().contains("did you mean"));
}

#[test]
fn toml_errors_name_file_line_and_key() {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Route {
        cost: u64,
    }
    #[derive(Debug, Deserialize)]
    struct Routes {
        route: Vec<Route>,
    }
    let file = |last: &str| TextFile::new(Path::new("a.toml"), &format!("[[route]]\ncost = 1\n[[route]]\n{last}"));
    let error = |last| file(last).parse_toml::<Routes>().unwrap_err().to_string();
    assert_eq!(file("cost = 2").parse_toml::<Routes>().unwrap().route[1].cost, 2);
    assert_eq!(error("cots = 2"), "a.toml:4: route.cots: unknown key `cots`; did you mean `cost`? (valid: cost)");
    assert_eq!(
        error("cost = -2"),
        "a.toml:4: route.cost: invalid value: integer `-2`, expected a whole number, 0 or more"
    );
    assert_eq!(error(""), "a.toml:3: route: missing key `cost`");
    assert_eq!(file("cost = 2").error_at_key("route.1.cost", "no").to_string(), "a.toml:4: route.cost: no");
}
