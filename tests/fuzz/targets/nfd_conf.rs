#![no_main]

use std::path::Path;

use ndnd_daemon::Config;
use ndnd_text::TextFile;

fn parse(text: &str) -> Result<Config, String> {
    Config::parse(&TextFile::new(Path::new("/nonexistent/nfd.conf"), text)).map_err(|error| error.to_string())
}

// What `ndnd check --toml` prints must be accepted, and mean the same.
libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(toml) = parse(text).ok().and_then(|config| config.to_toml().ok()) {
        assert_eq!(parse(&toml).unwrap().to_toml().unwrap(), toml);
    }
});
