#![no_main]

use std::time::Duration;

use ndnd_client::{App, Fetch, FetchOptions, Next, deliver};
use ndnd_engine::Time;
use ndnd_wire::tlv::{self, WriteTlv};
use ndnd_wire::{DataBuilder, Frame, Interest, Name, NameBuf, component};

#[derive(Debug, arbitrary::Arbitrary)]
enum Answer<'a> {
    Silence,
    Raw(&'a [u8]),
    Head([u64; 3]),
    Segment { last: Option<u8> },
}

fn data_for(name: Name<'_>, answer: &Answer<'_>) -> Vec<u8> {
    let mut content = Vec::new();
    let mut last_name = NameBuf::default();
    match *answer {
        Answer::Silence => return Vec::new(),
        Answer::Raw(bytes) => content.extend(bytes),
        Answer::Head(numbers) => {
            [1242, 1244, 1246].into_iter().zip(numbers).for_each(|(kind, n)| content.tlv_uint(kind, n))
        }
        Answer::Segment { last } => {
            content.push(1);
            last_name = last.map(|last| name.with_number(component::SEGMENT, last.into())).unwrap_or_default();
        }
    }
    DataBuilder::new(name, &content).final_block(last_name.as_name()).to_vec()
}

// A producer answers a follower's Interests in any order, with anything.
libfuzzer_sys::fuzz_target!(|answers: Vec<(u8, Answer<'_>)>| {
    let mut options = FetchOptions::default();
    options.follow = true;
    let mut fetch = Fetch::new("/s/v=1".parse::<NameBuf>().unwrap().as_name(), options, Vec::new());
    let (mut now, mut asked, mut sent_bytes) = (Time::ZERO, Vec::new(), 0);
    for (which, answer) in answers {
        let mut out = Vec::new();
        let Ok(Next::At(deadline)) = fetch.poll(now, &mut out) else { break };
        assert!(deadline != Time::NEVER, "it waits for nothing");
        let frames = tlv::elements(&out).map(|frame| Frame::parse(frame.unwrap().wire).unwrap());
        asked.extend(frames.map(|frame| Interest::parse(frame.payload).unwrap().name().to_buf()));
        now = now + Duration::from_millis(which.into());
        if !asked.is_empty() {
            let data = data_for(asked.remove(usize::from(which) % asked.len()).as_name(), &answer);
            sent_bytes += data.len() as u64;
            if deliver(&mut fetch, now, &data, &mut out).is_err() {
                break;
            }
        }
    }
    assert!(fetch.progress().bytes <= sent_bytes);
});
