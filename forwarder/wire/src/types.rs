//! TLV type numbers of the packet format.

pub(crate) const INTEREST: u32 = 5;
pub(crate) const DATA: u32 = 6;
pub(crate) const NAME: u32 = 7;
pub(crate) const NONCE: u32 = 10;
pub(crate) const LIFETIME: u32 = 12;
pub(crate) const MUST_BE_FRESH: u32 = 18;
pub(crate) const META_INFO: u32 = 20;
pub(crate) const CONTENT: u32 = 21;
pub(crate) const SIGNATURE_INFO: u32 = 22;
pub(crate) const SIGNATURE_VALUE: u32 = 23;
pub(crate) const CONTENT_TYPE: u32 = 24;
pub(crate) const FRESHNESS: u32 = 25;
pub(crate) const FINAL_BLOCK: u32 = 26;
pub(crate) const SIGNATURE_TYPE: u32 = 27;
pub(crate) const KEY_LOCATOR: u32 = 28;
pub(crate) const FORWARDING_HINT: u32 = 30;
pub(crate) const DELEGATION: u32 = 31;
pub(crate) const CAN_BE_PREFIX: u32 = 33;
pub(crate) const HOP_LIMIT: u32 = 34;
pub(crate) const PARAMETERS: u32 = 36;
pub(crate) const SIGNATURE_NONCE: u32 = 38;
pub(crate) const SIGNATURE_TIME: u32 = 40;
pub(crate) const SIGNATURE_SEQUENCE: u32 = 42;
pub(crate) const INTEREST_SIGNATURE_INFO: u32 = 44;
pub(crate) const INTEREST_SIGNATURE_VALUE: u32 = 46;
pub(crate) const VALIDITY_PERIOD: u32 = 253;
pub(crate) const NOT_BEFORE: u32 = 254;
pub(crate) const NOT_AFTER: u32 = 255;
/// Ours, in a SignatureInfo. It is not critical, so others skip it.
pub(crate) const VOUCHED_DIGESTS: u32 = 1248;
