import type { AlarmKind } from '../../wire/internal-message.ts'
import type { PreparedWords } from '../../wire/passing-on.ts'

/** For alarms and passing on. `{}` stands for a name or a number. */
export const enSchools = {
  language: 'en',
  exercise: 'EXERCISE',
  cancel: 'Cancel',

  kinds: {
    lockdown: 'Lock down',
    evacuate: 'Evacuate',
    shelter: 'Shelter indoors',
    medical: 'Medical emergency',
    other: 'Other emergency',
  } satisfies Record<AlarmKind, string>,
  raise: 'Raise an alarm…',
  organization: 'Organization',
  what: 'What is needed?',
  note: 'Where, and what happened (optional)',
  isExercise: 'This is an exercise',
  review: 'Next',
  confirmRaise: 'Raise this alarm now',
  goesToAll: "It goes to the operations centre, and pops up on your colleagues' devices.",
  goesToCentre: 'It goes to the operations centre only. Your colleagues will not see it.',
  callToo: 'If lives are in danger, call the emergency number too.',
  from: 'Alarm from {}',
  notCentre: 'This is from a colleague, not from the operations centre.',
  yours: 'You raised this alarm.',
  centre: {
    waiting: 'The operations centre does not have it yet. Phone them.',
    stored: "The operations centre's system has it. No operator has taken it yet.",
    taken: 'An operator has taken it.',
  },
  seen: 'I have seen this',
  seenBy: 'Seen by {}',
  seenByNobody: 'No colleague has said that they have seen it.',
  withdraw: 'Withdraw this alarm…',
  confirmWithdraw: 'Yes, withdraw it',
  withdrawalWaits: 'The operations centre does not know yet that it is withdrawn.',
  states: {
    withdrawn: 'Withdrawn by {}',
    expired: 'Expired. That does not say that the danger has passed.',
    distrusted: 'The device that raised it has been revoked. Check with {}.',
  },
  alarmStands: 'AN ALARM STILL STANDS',
  stillStands: 'The alarm "{}" has not been withdrawn.',
  withdrawYours: 'If that danger is over too, withdraw your alarm on this page.',
  askToWithdraw: 'If that danger is over too, ask {} to withdraw it.',
  tooMany: 'Too many alarms were raised in the last two hours. Phone the operations centre.',
  acknowledgedBy: 'Acknowledged by {}',
  acknowledgedElsewhere: 'You acknowledged this on another device or channel.',

  passOn: 'Pass on to our lists…',
  owed: {
    update: 'Your lists were told of this warning. Pass on the update too.',
    ending: 'Your lists were told of this. Tell them that it has ended.',
    instead: 'What your lists were told of has ended, but this is in force. Pass this on instead.',
  },
  stillInForce:
    'Another warning or alarm is still in force here. These words may make people think that it is safe. Pass that one on instead.',
  overWithheld: '"The danger has passed" is not offered while an alarm stands.',
  toWhom: 'To whom',
  dialler: 'Our own dialler',
  noLists: 'This organization has no lists. Its manager can add them in the console.',
  loading: 'Asking the operations centre…',
  whichWords: 'Which words',
  ownWords: 'My own words',
  asTyped: 'They go as typed, to everyone, whatever their language.',
  confirmPassOn: 'Send now',
  chooseBoth: 'Choose who gets it, and the words.',
  cannotPassOn: 'Nothing can be passed on from here now. Tell them another way. {}',
  notSent: 'It is not known to have been sent. Trying again does not send it twice. {}',
  passedBy: 'Passed on by {}',
  counts: {
    waiting: 'Waiting',
    sent: 'Sent, arrival not confirmed',
    delivered: 'Delivered',
    failed: 'Failed',
    dropped: 'Dropped unsent',
    optedOut: 'Opted out',
  },
  prepared: {
    lockdown:
      'We are in lockdown. Do not come here, and do not phone. We will tell you more as soon as we can.',
    shelter: 'We are sheltering indoors. Do not come here. We will tell you more as soon as we can.',
    evacuated: 'We are evacuating. Do not come here. We will tell you where to go.',
    closed: 'We are closed until further notice. Do not come here.',
    over: 'The danger has passed. Our earlier message no longer applies.',
    withdrawn:
      'The warning behind our earlier message has been withdrawn. We will tell you more as soon as we can.',
  } satisfies Record<PreparedWords, string>,

  replyStop: 'Reply STOP to opt out.',
  pressToOptOut: 'To get no more of these calls, press 9.',
  optOut: 'Get no more messages from {}',
  optedOut: 'You will get no more messages from {} at this address.',
  optIn: 'Get them again',
}

export type SchoolPhrases = typeof enSchools
