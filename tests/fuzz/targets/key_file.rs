#![no_main]

use ndnd_trust::{Item, PrivateKey};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let _ = PrivateKey::parse(file, None);
    for item in Item::read_all(file).unwrap_or_default() {
        for text in [item.to_base64(), item.to_pem()] {
            match (&item, Item::read_all(text.as_bytes()).unwrap().as_slice()) {
                (Item::Certificate(before), [Item::Certificate(after)]) => assert_eq!(before, after),
                (Item::Key(before), [Item::Key(after)]) => assert_eq!(before, after),
                (Item::SafeBag(before), [Item::SafeBag(after)]) => {
                    assert_eq!(before.certificate(), after.certificate())
                }
                _ => panic!("it has become something else"),
            }
        }
        if let Item::SafeBag(bag) = item {
            let _ = bag.open(b"fuzz");
        }
    }
});
