use nom::error::{ErrorKind, ParseError};

/// Why bytes are not a valid packet or frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, thiserror::Error)]
#[non_exhaustive]
// A narrower one shares a word with a parser's result, which the compiler then puts together byte by byte.
#[repr(usize)]
pub enum Malformed {
    #[error("an element runs past its parent")]
    Truncated,
    #[error("bytes follow the packet")]
    TrailingBytes,
    #[error("a TLV type is zero or too large")]
    BadType,
    #[error("a name component has an invalid type or length")]
    BadName,
    #[error("a field has an invalid length or value")]
    BadField,
    #[error("a required field is missing")]
    MissingField,
    #[error("a critical field is unknown, repeated or out of order")]
    CriticalField,
    #[error("the parameters digest is missing, repeated or wrong")]
    ParametersDigest,
    #[error("the packet is larger than 8800 bytes")]
    TooLarge,
    #[error("the packet is neither an Interest nor a Data")]
    UnknownPacket,
    #[error("a link header field is unknown, repeated or out of order")]
    LinkField,
    #[error("a fragment's index, count or sequence is invalid")]
    BadFragment,
}

impl Malformed {
    /// A stable name for counters.
    pub fn label(self) -> &'static str {
        match self {
            Self::Truncated => "malformed-truncated",
            Self::TrailingBytes => "malformed-trailing-bytes",
            Self::BadType => "malformed-type",
            Self::BadName => "malformed-name",
            Self::BadField => "malformed-field",
            Self::MissingField => "malformed-missing-field",
            Self::CriticalField => "malformed-critical-field",
            Self::ParametersDigest => "malformed-parameters-digest",
            Self::TooLarge => "malformed-too-large",
            Self::UnknownPacket => "malformed-packet-type",
            Self::LinkField => "malformed-link-field",
            Self::BadFragment => "malformed-fragment",
        }
    }
}

// The nom primitives in use fail only by running out of input.
impl<I> ParseError<I> for Malformed {
    fn from_error_kind(_: I, _: ErrorKind) -> Self {
        Self::Truncated
    }

    fn append(_: I, _: ErrorKind, cause: Self) -> Self {
        cause
    }
}

impl From<nom::Err<Self>> for Malformed {
    #[inline]
    fn from(error: nom::Err<Self>) -> Self {
        match error {
            nom::Err::Error(cause) | nom::Err::Failure(cause) => cause,
            nom::Err::Incomplete(_) => Self::Truncated,
        }
    }
}
