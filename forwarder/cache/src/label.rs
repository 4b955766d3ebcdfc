use siphasher::sip::SipHasher13;

/// An entry's name, which is turned into text only if a script is to see it.
#[derive(Clone, Copy, Debug)]
pub struct Label<'a> {
    bytes: &'a [u8],
    write: fn(&[u8], &mut String),
}

impl<'a> Label<'a> {
    /// `write` appends the text that `bytes` stand for.
    #[inline]
    pub fn new(bytes: &'a [u8], write: fn(&[u8], &mut String)) -> Self {
        Self { bytes, write }
    }

    pub fn of_text(bytes: &'a [u8]) -> Self {
        Self::new(bytes, |bytes, text| text.push_str(&String::from_utf8_lossy(bytes)))
    }

    /// A peer chooses a name's length, and must not be able to use up a script's steps with it.
    const MAX_LENGTH: usize = 1024;

    /// The same at every cache and in every run, unlike an item's key, and never negative.
    pub(crate) fn id(self) -> i64 {
        (SipHasher13::new().hash(self.bytes) >> 1) as i64
    }

    /// Replaces what `text` held.
    pub(crate) fn write_into(self, text: &mut String) {
        text.clear();
        (self.write)(self.bytes, text);
        while text.len() > Self::MAX_LENGTH {
            text.pop();
        }
    }
}

impl Default for Label<'_> {
    #[inline]
    fn default() -> Self {
        Self::of_text(&[])
    }
}
