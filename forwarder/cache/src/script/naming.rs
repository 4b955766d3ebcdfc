use super::source::Script;
use crate::Label;

/// The name and the id of the packet at hand. Each is worked out only for a script that can be reading it.
pub(super) struct Naming {
    name: Option<String>,
    id: Option<i64>,
}

impl Naming {
    pub(super) fn for_script(script: &Script) -> Self {
        let can_read = |field: &str| [field, "pairs", "next"].into_iter().any(|word| script.count_word(word) > 0);
        Self { name: can_read("name").then(String::new), id: can_read("id").then_some(0) }
    }

    pub(super) fn set(&mut self, label: Label<'_>) {
        if let Some(name) = &mut self.name {
            label.write_into(name);
        }
        if let Some(id) = &mut self.id {
            *id = label.id();
        }
    }

    pub(super) fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    pub(super) fn id(&self) -> Option<i64> {
        self.id
    }
}
