#![no_main]

use std::path::Component;

use ndnd_client::Listing;

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    let Ok(listing) = Listing::parse(content) else { return };
    for path in listing.paths() {
        assert!(path.file_name().is_some() && path.components().all(|part| matches!(part, Component::Normal(_))));
    }
    assert_eq!(Listing::parse(listing.to_text().as_bytes()), Ok(listing));
});
