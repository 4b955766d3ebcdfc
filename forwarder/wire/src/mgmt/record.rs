//! Declares management messages as lists of typed fields.
//!
//! Three traits build on each other. A `Value` is what one element holds: a number, a text, a name or a nested record.
//! A `Field` says how often that element occurs: `V` once, `Option<V>` at most once and `Vec<V>` any number of times.
//! A [`Record`] is a struct of fields, which the `record!` macro defines from lines of `TLV-TYPE name: Type`. Where a
//! field that should occur once is repeated, the first counts.

use crate::tlv::{self, WriteTlv};
use crate::{Malformed, NameBuf, types};

/// A management message. Fields are written in the protocol's order and read in any; unknown ones are skipped.
pub trait Record: Sized {
    /// The type of the element that wraps the fields.
    const KIND: u32;

    fn encode_fields(&self, out: &mut Vec<u8>);

    fn decode_fields(fields: &[u8]) -> Result<Self, Malformed>;

    fn encode(&self, out: &mut Vec<u8>) {
        out.tlv_nested(Self::KIND, |out| self.encode_fields(out));
    }

    fn to_vec(&self) -> Vec<u8> {
        let mut wire = Vec::new();
        self.encode(&mut wire);
        wire
    }

    /// Reads the first such message in `input`.
    fn decode(input: &[u8]) -> Result<Self, Malformed> {
        Field::take(input, Self::KIND)
    }

    /// Reads every such message in a dataset.
    fn decode_all(input: &[u8]) -> Result<Vec<Self>, Malformed> {
        Field::take(input, Self::KIND)
    }
}

/// What one element can hold.
pub(super) trait Value: Sized {
    fn write(&self, kind: u32, out: &mut Vec<u8>);
    fn read(value: &[u8], kind: u32) -> Result<Self, Malformed>;
}

impl Value for u64 {
    fn write(&self, kind: u32, out: &mut Vec<u8>) {
        out.tlv_uint(kind, *self);
    }

    fn read(value: &[u8], _: u32) -> Result<Self, Malformed> {
        tlv::uint(value).ok_or(Malformed::BadField)
    }
}

impl Value for String {
    fn write(&self, kind: u32, out: &mut Vec<u8>) {
        out.tlv(kind, self.as_bytes());
    }

    fn read(value: &[u8], _: u32) -> Result<Self, Malformed> {
        Ok(Self::from_utf8_lossy(value).into_owned())
    }
}

/// A field of another type than Name wraps a Name element.
impl Value for NameBuf {
    fn write(&self, kind: u32, out: &mut Vec<u8>) {
        match kind {
            types::NAME => self.as_name().encode(out),
            _ => out.tlv_nested(kind, |out| self.as_name().encode(out)),
        }
    }

    fn read(value: &[u8], kind: u32) -> Result<Self, Malformed> {
        if kind == types::NAME { Self::from_value(value) } else { Self::find_in(value) }
    }
}

impl<R: Record> Value for R {
    fn write(&self, kind: u32, out: &mut Vec<u8>) {
        out.tlv_nested(kind, |out| self.encode_fields(out));
    }

    fn read(value: &[u8], _: u32) -> Result<Self, Malformed> {
        Self::decode_fields(value)
    }
}

/// A required, optional or repeated value.
pub(super) trait Field: Sized {
    fn put(&self, kind: u32, out: &mut Vec<u8>);
    fn take(fields: &[u8], kind: u32) -> Result<Self, Malformed>;
}

impl<V: Value> Field for V {
    fn put(&self, kind: u32, out: &mut Vec<u8>) {
        self.write(kind, out);
    }

    fn take(fields: &[u8], kind: u32) -> Result<Self, Malformed> {
        <Option<V> as Field>::take(fields, kind)?.ok_or(Malformed::MissingField)
    }
}

impl<V: Value> Field for Option<V> {
    fn put(&self, kind: u32, out: &mut Vec<u8>) {
        if let Some(value) = self {
            value.write(kind, out);
        }
    }

    fn take(fields: &[u8], kind: u32) -> Result<Self, Malformed> {
        tlv::find(fields, kind)?.map(|field| V::read(field.value, kind)).transpose()
    }
}

impl<V: Value> Field for Vec<V> {
    fn put(&self, kind: u32, out: &mut Vec<u8>) {
        for value in self {
            value.write(kind, out);
        }
    }

    fn take(fields: &[u8], kind: u32) -> Result<Self, Malformed> {
        let mut values = Vec::new();
        for field in tlv::elements(fields) {
            let field = field?;
            if field.kind == kind {
                values.push(V::read(field.value, kind)?);
            }
        }
        Ok(values)
    }
}

/// Defines a [`Record`] with a chainable setter for each field.
macro_rules! record {
    ($(#[$doc:meta])* $name:ident = $kind:literal { $($(#[$note:meta])* $tag:literal $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$note])* pub $field: $type,)*
        }

        impl $name {
            $(#[must_use]
            pub fn $field(mut self, value: impl Into<$type>) -> Self {
                self.$field = value.into();
                self
            })*
        }

        impl $crate::mgmt::Record for $name {
            const KIND: u32 = $kind;

            fn encode_fields(&self, out: &mut Vec<u8>) {
                $($crate::mgmt::record::Field::put(&self.$field, $tag, out);)*
            }

            fn decode_fields(fields: &[u8]) -> Result<Self, $crate::Malformed> {
                Ok(Self { $($field: $crate::mgmt::record::Field::take(fields, $tag)?,)* })
            }
        }
    };
}
