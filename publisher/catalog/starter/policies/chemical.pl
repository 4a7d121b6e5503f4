% A spill, by the zones of the Emergency Response Guidebook: leave the circle, shelter downwind.

action(X, sendmessage(spill-evacuate, (organization(Y), inzone(X, isolation, Y)), [nearbyshelters, nearbyhospitals]), 40) :-
    event(X, chemical).
action(X, sendmessage(spill-evacuate, (person(P), inzone(X, isolation, P))), 40) :-
    event(X, chemical).

action(X, sendmessage(spill-shelter, (organization(Y), inzone(X, downwind, Y)), nearbyhospitals), 30) :-
    event(X, chemical).
action(X, sendmessage(spill-shelter, (person(P), inzone(X, downwind, P))), 30) :-
    event(X, chemical).
