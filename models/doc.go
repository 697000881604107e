// Package models holds maxkin's built-in reaction networks.
//
// # Running one
//
// [Names] lists the models and [Load] returns one as a network, with output times that show its
// behaviour. They range from a birth and death process with a closed form to bistable switches on
// which moment closure struggles.
//
// # Starting a model of your own
//
// [Source] returns a model's file. Each begins with a comment on what the model shows.
package models
