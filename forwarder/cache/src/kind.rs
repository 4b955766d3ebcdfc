/// Defines a type that stands for one row of a table of names and constructors, and is written as that name.
/// The first row is the default.
macro_rules! named_kind {
    ($(#[$doc:meta])* $kind:ident, $what:literal, $table:ident: $value:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $kind {
            row: &'static (&'static str, $value),
        }

        impl $kind {
            pub fn all() -> impl Iterator<Item = Self> {
                $table.iter().map(|row| Self { row })
            }

            pub fn name(self) -> &'static str {
                let (name, _) = self.row;
                name
            }

            fn constructor(self) -> $value {
                let (_, constructor) = self.row;
                *constructor
            }
        }

        impl Default for $kind {
            fn default() -> Self {
                Self { row: &$table[0] }
            }
        }

        impl std::str::FromStr for $kind {
            type Err = ndnd_text::UnknownName;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                ndnd_text::choose($what, name, $table).map(|row| Self { row })
            }
        }

        impl PartialEq for $kind {
            fn eq(&self, other: &Self) -> bool {
                self.name() == other.name()
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.pad(self.name())
            }
        }

        impl std::fmt::Debug for $kind {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.pad(self.name())
            }
        }

        ndnd_text::serde_as_text!($kind);
    };
}
