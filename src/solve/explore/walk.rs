//! A state on its way through one instant, and the bookkeeping that all moves share.

use super::calendar::Regime;
use super::choices::Choices;
use super::counters::{Counter, Layout};
use super::journey::Journey;
use super::network::Network;
use super::state::{Job, Site, Stage, State, Tag};
use crate::ir::{ClassId, NodeId, Until};

pub struct Walk<'a> {
    pub network: &'a Network,
    pub regime: Regime,
    /// The journey of the tagged customer. While the state has none, any who starts on it may be tagged.
    pub journey: Option<Journey>,
    /// The node of that journey, if it [is local](Journey::is_local).
    local: Option<NodeId>,
    pub state: State,
    pub choices: Choices,
    layout: Layout,
    /// The slots of the events of this run.
    pub counted: Vec<u32>,
}

impl<'a> Walk<'a> {
    pub fn new(network: &'a Network, regime: Regime, journey: Option<Journey>) -> Self {
        let (state, choices) = Default::default();
        let local = match journey {
            Some(visit @ Journey::Visit(node)) if visit.is_local(network) => Some(node),
            _ => None,
        };
        Self { network, regime, journey, local, state, choices, layout: Layout::new(network), counted: Vec::new() }
    }

    pub fn start_run(&mut self, state: &State) {
        self.state.groups.clone_from(&state.groups);
        self.state.tag = state.tag;
        self.choices.start_run();
        self.counted.clear();
    }

    /// Whether nothing matters any more but the node at which the tagged customer is.
    pub fn is_local(&self) -> bool {
        self.local.is_some() && self.state.tag.is_some()
    }

    /// Forgets all that cannot affect a tagged customer on a local journey.
    pub fn forget(&mut self) {
        let Some(id) = self.local else { return };
        let Some(own) = self.state.groups.iter().position(|group| group.job.tagged) else { return };
        let (is_waiting, mut indices) = (self.state.groups[own].site == Site::Waiting(id), 0..);
        self.state.groups.retain_mut(|group| {
            (group.job.held, group.job.parent, group.kind) = (0, None, None);
            let is_ahead = match (indices.next(), group.site) {
                (index, Site::Waiting(node)) => node == id && index < Some(own),
                (_, site) => site == Site::Serving(id) || site == Site::Idle(id),
            };
            group.job.tagged || (is_waiting && is_ahead)
        });
    }

    pub fn count(&mut self, counter: Counter, class: ClassId) {
        if self.journey.is_none() {
            self.counted.push(self.layout.slot(counter, Some(class)) as u32);
        }
    }

    /// Splits the run in two where a job starts on the journey: in one it is tagged, and in the other a
    /// later job may be. Both have the whole weight, so the tagged runs add up to the number of starts.
    pub fn offer_tag(&mut self, job: &mut Job, journey: Journey, class: ClassId) {
        if self.journey == Some(journey) && self.state.tag.is_none() && self.choices.each(2) == 1 {
            job.tagged = true;
            self.state.tag = Some(Tag { stage: Stage::Early, class });
        }
    }

    /// Notes how far a job has come, if it is the tagged one and on this journey.
    pub fn reach(&mut self, job: &Job, journey: Journey, stage: Stage) {
        if self.journey == Some(journey) {
            self.mark(job, stage);
        }
    }

    /// Notes how far a job has come, if it is the tagged one.
    pub fn mark(&mut self, job: &Job, stage: Stage) {
        if let Some(tag) = &mut self.state.tag
            && job.tagged
            && !tag.stage.is_over()
        {
            tag.stage = stage;
        }
    }

    /// Notes the start or the end of a service, which may complete a passage.
    pub fn pass(&mut self, job: &Job, node: NodeId, moment: Until) {
        if let Some(Journey::Passage { index, to_finish }) = self.journey {
            let passage = &self.network.passages[index];
            if passage.until == moment && passage.targets.contains(&node.0) {
                self.mark(job, if to_finish { Stage::Late } else { Stage::Done });
            }
        }
    }
}
