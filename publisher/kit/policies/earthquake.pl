% Schools and their districts after an earthquake, once its ShakeMap is known.
% An organization gets one message: that of the matching rule with the highest priority, the last number.

% A strong earthquake: schools in the red region leave their buildings.
action(X, sendmessage(evacuate,
                      (organization(Y), orgType(Y, school), inredregion(R, Y)),
                      [nearbyshelters, nearbyhospitals]), 40) :-
    event(X, earthquake), magnitude(X, M), M > 6.5, shakemap(X, R).

% Their districts learn which schools those are.
action(X, sendmessage(evacuationprogress,
                      (organization(Y), orgType(Y, schooldistrict),
                       organization(S), orgType(S, school), inredregion(X, S), partOf(S, Y)),
                      schoollist), 40) :-
    event(X, earthquake), magnitude(X, M), M > 6.5.

% Other shaken schools stay inside, and near a chemical plant they also keep the air out.
action(X, sendmessage(shelterinplace-chemical,
                      (organization(Y), orgType(Y, school), shaken(X, Y), within(5, chemicalplant, Y)),
                      [chemicalnearby, nearbyhospitals]), 30) :-
    event(X, earthquake).

action(X, sendmessage(shelterinplace, (organization(Y), orgType(Y, school), shaken(X, Y)), nearbyhospitals), 20) :-
    event(X, earthquake).

% After a strong earthquake the remaining schools on the map hear that they need not act.
action(X, sendmessage(safe, (organization(Y), orgType(Y, school), ingreenregion(X, Y)), nearbyhospitals), 10) :-
    event(X, earthquake), magnitude(X, M), M >= 6.

shaken(X, Y) :- inredregion(X, Y).
shaken(X, Y) :- inyellowregion(X, Y).
