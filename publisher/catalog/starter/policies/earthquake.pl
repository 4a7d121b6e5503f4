% Schools, their districts and the public after an earthquake, once its ShakeMap is known.
% Each gets one message: that of the matching rule with the highest priority, the last number.

% A strong earthquake: schools in the red region leave their buildings.
action(X, sendmessage(evacuate,
                      (organization(Y), orgType(Y, school), inredregion(R, Y)),
                      [nearbyshelters, nearbyhospitals]), 40) :-
    struck(X), magnitude(X, M), M > 6.5, shakemap(X, R).

% Their districts learn which schools those are.
action(X, sendmessage(evacuationprogress,
                      (organization(Y), orgType(Y, schooldistrict),
                       organization(S), orgType(S, school), inredregion(X, S), partOf(S, Y)),
                      schoollist), 40) :-
    struck(X), magnitude(X, M), M > 6.5.

% Other shaken schools stay inside, and near a chemical plant they also keep the air out.
action(X, sendmessage(shelterinplace-chemical,
                      (organization(Y), orgType(Y, school), intensity(X, Y, I), I >= 5, within(5, chemicalplant, Y)),
                      [chemicalnearby, nearbyhospitals]), 30) :-
    struck(X).

action(X, sendmessage(shelterinplace,
                      (organization(Y), orgType(Y, school), intensity(X, Y, I), I >= 5),
                      nearbyhospitals), 20) :-
    struck(X).

action(X, sendmessage(aftershocks, (person(P), intensity(X, P, I), I >= 5)), 20) :-
    struck(X).

% After a strong earthquake the remaining schools on the map hear that they need not act.
action(X, sendmessage(safe, (organization(Y), orgType(Y, school), ingreenregion(X, Y)), nearbyhospitals), 10) :-
    struck(X), magnitude(X, M), M >= 6.

struck(X) :- event(X, earthquake), \+ fact(X, stage, early).
