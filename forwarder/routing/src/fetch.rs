//! Fetching one object, a few segments at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ndnd_wire::{Data, Name, NameBuf, component};

use crate::names::metadata_question;
use crate::object::SEGMENT_BYTES;

const WINDOW: usize = 4;
/// The wait for an answer doubles from this while none comes.
const FIRST_WAIT: Duration = Duration::from_millis(250);
const MOST_DOUBLINGS: u32 = 3;

pub(crate) enum Question {
    Metadata(NameBuf),
    Segment(NameBuf),
}

impl Question {
    pub(crate) fn name(&self) -> &NameBuf {
        let (Self::Metadata(name) | Self::Segment(name)) = self;
        name
    }
}

pub(crate) enum Progress {
    Unfinished,
    Finished(Vec<u8>),
    TooLarge,
}

pub(crate) struct Fetch {
    /// The object's; or that of the metadata, until that has come.
    name: NameBuf,
    awaits_metadata: bool,
    most_bytes: usize,
    /// Known once a segment has come.
    last_segment: u64,
    next_segment: u64,
    asked: BTreeSet<u64>,
    received: BTreeMap<u64, Vec<u8>>,
    received_bytes: usize,
    questions: Vec<Question>,
    timeouts_in_a_row: u32,
    deadline: Duration,
}

impl Fetch {
    fn new(now: Duration, name: NameBuf, most_bytes: usize) -> Self {
        Self {
            name,
            awaits_metadata: false,
            most_bytes,
            last_segment: 0,
            next_segment: 0,
            asked: BTreeSet::new(),
            received: BTreeMap::new(),
            received_bytes: 0,
            questions: Vec::new(),
            timeouts_in_a_row: 0,
            deadline: now + FIRST_WAIT,
        }
    }

    pub(crate) fn object(now: Duration, name: NameBuf, most_bytes: usize) -> Self {
        let mut fetch = Self::new(now, name, most_bytes);
        fetch.fill_window();
        fetch
    }

    /// Fetches the object that `metadata` names, which must stand beside it.
    pub(crate) fn latest(now: Duration, metadata: NameBuf, most_bytes: usize) -> Self {
        let questions = vec![Question::Metadata(metadata.clone())];
        Self { awaits_metadata: true, questions, ..Self::new(now, metadata, most_bytes) }
    }

    pub(crate) fn name(&self) -> &NameBuf {
        &self.name
    }

    pub(crate) fn deadline(&self) -> Duration {
        self.deadline
    }

    pub(crate) fn received_bytes(&self) -> usize {
        self.received_bytes
    }

    pub(crate) fn timeouts_in_a_row(&self) -> u32 {
        self.timeouts_in_a_row
    }

    /// What is to be asked now.
    pub(crate) fn take_questions(&mut self) -> Vec<Question> {
        std::mem::take(&mut self.questions)
    }

    fn question(&self, segment: u64) -> Question {
        Question::Segment(self.name.as_name().with_number(component::SEGMENT, segment))
    }

    fn fill_window(&mut self) {
        while self.asked.len() < WINDOW && self.next_segment <= self.last_segment {
            self.questions.push(self.question(self.next_segment));
            self.asked.insert(self.next_segment);
            self.next_segment += 1;
        }
    }

    fn note_progress(&mut self, now: Duration) {
        self.timeouts_in_a_row = 0;
        self.deadline = now + FIRST_WAIT;
        self.fill_window();
    }

    /// Asks again for all that has not come.
    pub(crate) fn on_timeout(&mut self, now: Duration) {
        self.timeouts_in_a_row = self.timeouts_in_a_row.saturating_add(1);
        self.deadline = now + FIRST_WAIT * (1 << self.timeouts_in_a_row.min(MOST_DOUBLINGS));
        self.questions = if self.awaits_metadata {
            vec![Question::Metadata(self.name.clone())]
        } else {
            self.asked.iter().map(|&segment| self.question(segment)).collect()
        };
    }

    /// A Data that was not asked for changes nothing.
    pub(crate) fn on_data(&mut self, now: Duration, data: &Data<'_>) -> Progress {
        if self.awaits_metadata {
            if let Some(object) = self.object_named_by(data) {
                self.name = object;
                self.awaits_metadata = false;
                self.note_progress(now);
            }
            return Progress::Unfinished;
        }
        let Some((object, segment)) = data.name().split_number(component::SEGMENT) else { return Progress::Unfinished };
        if object != self.name.as_name() || !self.asked.remove(&segment) {
            return Progress::Unfinished;
        }
        if segment == 0 {
            self.last_segment = data.final_segment().unwrap_or(0);
        }
        self.received_bytes += data.content.len();
        if self.received_bytes > self.most_bytes || self.last_segment > (self.most_bytes / SEGMENT_BYTES) as u64 {
            return Progress::TooLarge;
        }
        self.received.insert(segment, data.content.to_vec());
        self.note_progress(now);
        if !self.asked.is_empty() {
            return Progress::Unfinished;
        }
        Progress::Finished(std::mem::take(&mut self.received).into_values().collect::<Vec<_>>().concat())
    }

    fn object_named_by(&self, metadata: &Data<'_>) -> Option<NameBuf> {
        let question = metadata_question(metadata.name())?;
        let object = NameBuf::find_in(metadata.content).ok()?;
        let (folder, _) = object.as_name().split_number(component::VERSION)?;
        let (expected_folder, _): (Name<'_>, _) = question.split_last()?;
        if question == self.name.as_name() && folder == expected_folder { Some(object) } else { None }
    }
}
